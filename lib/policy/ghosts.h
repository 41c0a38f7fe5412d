/* Objects that an expert has evicted and still remembers, oldest first. */
#pragma once

#include "lib/container/list.h"
#include "lib/policy/virtual_cache.h"

#define GHOST_QUEUES 2

struct ghost {
	uint64_t id;
	uint32_t packed_size;
	uint32_t stamp : 31;
	uint32_t queue : 1;
	struct list_link link;
};

struct ghosts {
	struct id_map map;
	struct list queues[GHOST_QUEUES];
	uint64_t bytes[GHOST_QUEUES];
};

/* Remembers no more objects than the cache may hold. Returns 0 or -ENOMEM. */
int ghosts_init(struct ghosts *ghosts, const struct virtual_cache *cache);
void ghosts_free(struct ghosts *ghosts);
size_t ghosts_memory_bytes(uint32_t most_objects);

void ghosts_add(struct ghosts *ghosts, int queue, const struct entry *entry, uint32_t stamp);

/* If the object is remembered, copies its ghost, forgets it and returns true. */
bool ghosts_take(struct ghosts *ghosts, uint64_t id, struct ghost *ghost);

/* Forgets the oldest of a queue until it stands for no more than `most_bytes`. */
void ghosts_trim(struct ghosts *ghosts, int queue, uint64_t most_bytes);
