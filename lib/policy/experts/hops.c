/* GreedyDual with distance as the cost. Where all distances are equal, this is LRU. */
#include "lib/policy/ranked.h"

static double key(const struct ranked_record *record, double floor)
{
	return floor + 1 + record->hops;
}

static int start(struct virtual_cache *cache)
{
	return ranked_start(cache, key);
}

const struct expert expert_hops = {
	.name = "hops",
	.summary = "keeps longer what came from further away",
	RANKED_EXPERT,
	.start = start,
};
