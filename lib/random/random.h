/* A seeded generator for simulations, policies and tests. Not for secrets. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "lib/random/hash.h"

struct random {
	uint64_t state;
};

static inline struct random random_seeded(uint64_t seed)
{
	return (struct random){hash_mix(seed)};
}

static inline uint64_t random_next(struct random *random)
{
	random->state += UINT64_C(0x9e3779b97f4a7c15);
	return hash_mix(random->state);
}

/* Uniform in [0, bound). */
static inline uint64_t random_below(struct random *random, uint64_t bound)
{
	return (uint64_t)((__uint128_t)random_next(random) * bound >> 64);
}

/* Uniform in [0, 1). */
static inline double random_fraction(struct random *random)
{
	return (double)(random_next(random) >> 11) * 0x1p-53;
}

static inline void random_fill(struct random *random, void *buffer, size_t size)
{
	for (size_t at = 0; at < size; at += sizeof(uint64_t)) {
		uint64_t word = random_next(random);

		memcpy((char *)buffer + at, &word,
		       size - at < sizeof(word) ? size - at : sizeof(word));
	}
}
