#include "lib/policy/queued.h"

const struct expert expert_mru = {
	.name = "mru",
	.summary = "evicts the most recently requested",
	QUEUED_EXPERT,
	.hit = queued_renew,
	.victim = queued_newest,
};
