#include "lib/policy/queued.h"

const struct expert expert_lifo = {
	.name = "lifo",
	.summary = "evicts the last admitted",
	QUEUED_EXPERT,
	.victim = queued_newest,
};
