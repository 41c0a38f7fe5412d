/*
 * The histories of objects that were evicted or turned away: 3 to 20 for each resident.
 * It is lossy, and now and then mistakes one object for another, which costs a misjudgement.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "lib/policy/acme/traits.h"

#define DEPARTED_WAYS 5

/* One cache line. */
struct departed_set {
	uint32_t tags[DEPARTED_WAYS];
	struct history histories[DEPARTED_WAYS]; /* with no requests where a way is free */
} __attribute__((aligned(64)));

struct departed {
	struct departed_set *sets;
	uint32_t set_count; /* a power of two */
	uint32_t room;	    /* sets allocated */
};

/* Allocates for `most_objects` residents; with 0, it grows. Returns 0 or -ENOMEM. */
int departed_init(struct departed *departed, uint32_t most_objects);
void departed_free(struct departed *departed);
size_t departed_memory_bytes(uint32_t most_objects);

/* Widens the table to suit this many residents. Returns 0 or -ENOMEM. */
int departed_fit(struct departed *departed, uint32_t residents);

/* `tag` is a uniform hash of the id. A full set forgets its longest unrequested. */
void departed_add(struct departed *departed, uint32_t tag, struct history history, uint32_t now);

/* Returns the history, which is zero if there is none, and forgets it. */
struct history departed_take(struct departed *departed, uint32_t tag);

static inline struct departed_set *departed_set_of(const struct departed *departed, uint32_t tag)
{
	return &departed->sets[tag & (departed->set_count - 1)];
}
