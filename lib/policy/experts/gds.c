/* Cao and Irani, 1997. */
#include "lib/policy/ranked.h"

static double key(const struct ranked_record *record, double floor)
{
	return floor + 1e6 * record->cost_us / (double)entry_size(&record->entry);
}

static int start(struct virtual_cache *cache)
{
	return ranked_start(cache, key);
}

const struct expert expert_gds = {
	.name = "gds",
	.summary = "GreedyDual-Size: retrieval time per byte, ageing",
	RANKED_EXPERT,
	.start = start,
};
