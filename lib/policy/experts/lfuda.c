/* Arlitt and others, 2000. */
#include "lib/policy/ranked.h"

static double key(const struct ranked_record *record, double floor)
{
	return floor + record->count;
}

static int start(struct virtual_cache *cache)
{
	return ranked_start(cache, key);
}

const struct expert expert_lfuda = {
	.name = "lfuda",
	.summary = "LFU with dynamic ageing",
	RANKED_EXPERT,
	.start = start,
};
