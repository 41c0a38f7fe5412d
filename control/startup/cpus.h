/* The CPUs that this process was given, from before the EAL pinned its threads. */
#pragma once

#include <sched.h>

#include "control/config/config.h"

/* Call it first: it notes the set. Fails if the configuration names a CPU that cannot be used. */
int cpus_check(const struct config *config, struct error *error);

/* Those that no worker runs on, and the control thread's. */
cpu_set_t cpus_without_workers(const struct config *config);
