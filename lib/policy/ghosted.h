/* The parts of an expert that has two segments, and remembers what it has evicted. */
#pragma once

#include "lib/policy/ghosts.h"
#include "lib/policy/segmented.h"

#define GHOSTED_SEGMENTS 2

/* The expert's state begins with this. */
struct ghosted {
	struct segment segments[GHOSTED_SEGMENTS];
	struct ghosts ghosts;
};

static inline struct ghosts *ghosts_of(const struct virtual_cache *cache)
{
	return &((struct ghosted *)cache->state)->ghosts;
}

int ghosted_start(struct virtual_cache *cache);
void ghosted_stop(struct virtual_cache *cache);

/* Everything in a struct expert but the name, the summary, the state's size and the decisions. */
#define GHOSTED_EXPERT                                                                       \
	.record_size = sizeof(struct segmented_record), .memory_bytes = ghosts_memory_bytes, \
	.start = ghosted_start, .stop = ghosted_stop, .remove = segmented_remove
