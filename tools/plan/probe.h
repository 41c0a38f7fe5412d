/* The round-trip time to a landmark: any OTP origin. */
#pragma once

#include "lib/error/error.h"

/* The least of a few, in milliseconds. Blocks for some seconds at most. Returns 0 or an errno. */
int probe_round_trip(const char *landmark, double *time_ms, struct error *error);
