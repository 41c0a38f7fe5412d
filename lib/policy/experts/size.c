#include "lib/policy/ranked.h"

static double key(const struct ranked_record *record, double floor)
{
	return -(double)entry_size(&record->entry);
}

static int start(struct virtual_cache *cache)
{
	return ranked_start(cache, key);
}

const struct expert expert_size = {
	.name = "size",
	.summary = "evicts the largest",
	RANKED_EXPERT,
	.start = start,
};
