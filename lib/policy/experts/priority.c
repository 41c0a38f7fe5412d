/* Each step of priority doubles an object's stay, so that none stays for ever. */
#include "lib/policy/ranked.h"

static double key(const struct ranked_record *record, double floor)
{
	return floor + (1 << (record->priority < 7 ? record->priority : 7));
}

static int start(struct virtual_cache *cache)
{
	return ranked_start(cache, key);
}

const struct expert expert_priority = {
	.name = "priority",
	.summary = "keeps longer what is asked for with high priority",
	RANKED_EXPERT,
	.start = start,
};
