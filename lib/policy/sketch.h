/*
 * Approximate request counts in a few bits an object: a count-min sketch that halves as it fills.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct sketch {
	uint64_t *words; /* sixteen 4-bit counters each */
	uint64_t seed;
	uint32_t block_count;
	uint64_t additions;
};

/* Makes it fit for a cache of `objects`, keeping the counts. Returns 0 or -ENOMEM. */
int sketch_reserve(struct sketch *sketch, uint32_t objects);
void sketch_free(struct sketch *sketch);
size_t sketch_memory_bytes(uint32_t objects);

/* All counts halve after every `period` additions. */
void sketch_add(struct sketch *sketch, uint64_t id, uint64_t period);

/* From 0 to 15. */
unsigned int sketch_estimate(const struct sketch *sketch, uint64_t id);
