/* Survival of the fittest: the ids are cut into territories, each ruled by one expert. */
#pragma once

#include "lib/policy/acme/weights.h"

#define TERRITORY_COUNT 64

struct territories {
	uint8_t owners[TERRITORY_COUNT];
	uint8_t counts[EXPERT_COUNT];
};

void territories_init(struct territories *territories);

/*
 * The expert with most land beyond its weight loses one territory to the one with least, if that
 * brings both closer. Returns whether it did.
 */
bool territories_contest(struct territories *territories, const struct weights *weights);

/* `hash` is uniform. */
static inline int territories_owner(const struct territories *territories, uint64_t hash)
{
	return territories->owners[hash % TERRITORY_COUNT];
}
