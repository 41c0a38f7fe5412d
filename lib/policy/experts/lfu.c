#include "lib/policy/ranked.h"

static double key(const struct ranked_record *record, double floor)
{
	return record->count;
}

static int start(struct virtual_cache *cache)
{
	return ranked_start(cache, key);
}

const struct expert expert_lfu = {
	.name = "lfu",
	.summary = "evicts the least often requested",
	RANKED_EXPERT,
	.start = start,
};
