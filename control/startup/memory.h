/* How much memory the appliance takes, and whether huge pages can supply it. */
#pragma once

#include "control/config/config.h"
#include "control/startup/bounds.h"

struct memory_plan {
	size_t heap_bytes; /* DPDK's: tables, rings and buffers. */
	size_t arena_bytes;
	bool huge_pages;
};

/* Warns if `auto` has to do without huge pages. Fails if the machine cannot give the memory. */
int memory_plan(const struct config *config, struct memory_plan *plan, struct error *error);

void memory_report(const struct memory_plan *plan, struct bounds *report);
