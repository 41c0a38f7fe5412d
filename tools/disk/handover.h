/* Gives fetched objects to the appliance on this machine, whose ports they have not crossed. */
#pragma once

#include "lib/error/error.h"
#include "lib/transfer/fetcher.h"

struct handover {
	unsigned priority;
	uint64_t stored, held, declined; /* Objects. */
	bool failed;			 /* Then `error` says why, and later objects are ignored. */
	struct error error;
};

/* For a fetcher's `verified`, with the handover as context. Waits while the disk is behind. */
void hand_over(void *context, const struct fetch *fetch);
