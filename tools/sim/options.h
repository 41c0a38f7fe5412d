/* The command line of `wayside sim`. */
#pragma once

#include "tools/sim/sim.h"

/* Returns 0, or EXIT_USAGE after complaining. The options point into `argv`. */
int sim_parse_options(int argc, char **argv, struct sim_options *options, bool *help);
