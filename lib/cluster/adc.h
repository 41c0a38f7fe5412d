/*
 * Adaptive Distributed Caching (Kaiser, Tsui and Liu, 2002 and 2003). Members learn where objects
 * are from the replies that pass them, and keep those that they are asked for most often.
 */
#pragma once

#include "lib/cluster/scheme.h"

extern const struct scheme adc_scheme;
