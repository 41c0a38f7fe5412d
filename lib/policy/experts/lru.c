#include "lib/policy/queued.h"

const struct expert expert_lru = {
	.name = "lru",
	.summary = "evicts the least recently requested",
	QUEUED_EXPERT,
	.hit = queued_renew,
	.victim = queued_oldest,
};
