#include "lib/policy/queued.h"

const struct expert expert_fifo = {
	.name = "fifo",
	.summary = "evicts the first admitted",
	QUEUED_EXPERT,
	.victim = queued_oldest,
};
