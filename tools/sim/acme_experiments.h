/* The two experiments on ACME. */
#pragma once

#include "tools/sim/sim.h"

sim_run_fn sim_acme_switch, sim_acme_chain;
