/* Starting DPDK's environment. The control thread becomes lcore 0, and worker i lcore i + 1. */
#pragma once

#include "control/startup/memory.h"

int eal_start(const struct config *config, const struct memory_plan *memory, struct error *error);
void eal_stop(void);
