/* Ranks 0 to count - 1, drawn with probability proportional to (rank + 1)^-exponent. */
#pragma once

#include <stdint.h>

#include "lib/random/random.h"

struct zipf;

/* An exponent of 0 is uniform. Returns NULL if `count` is 0 or memory is short. */
struct zipf *zipf_create(uint32_t count, double exponent);
void zipf_free(struct zipf *zipf);

uint32_t zipf_draw(const struct zipf *zipf, struct random *random);
