/* Cherkasova, 1998. */
#include "lib/policy/ranked.h"

static double key(const struct ranked_record *record, double floor)
{
	return floor + 1e6 * record->count * record->cost_us / (double)entry_size(&record->entry);
}

static int start(struct virtual_cache *cache)
{
	return ranked_start(cache, key);
}

const struct expert expert_gdsf = {
	.name = "gdsf",
	.summary = "GreedyDual-Size times the number of requests",
	RANKED_EXPERT,
	.start = start,
};
