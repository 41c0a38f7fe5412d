/*
 * From a 64-bit key to an object's place, for one writer and any number of lock-free probers.
 *
 * Memory follows the number of objects, though the limit may be a thousand times higher. Each shard
 * grows in place inside address space that is reserved once, so a prober never meets freed memory
 * and needs no grace period, and no single growth stalls the writer for long.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct disk_place {
	uint32_t slot;	  /* of the extent, in the catalog */
	uint32_t ordinal; /* of the record, in the extent */
};

struct disk_index;

/* Returns NULL if memory is short. */
struct disk_index *disk_index_create(uint64_t max_objects);
void disk_index_free(struct disk_index *index);

/*
 * Any thread; never waits. True for every key that is held. It is also true for others while the
 * writer is moving the entries of their shard.
 */
bool disk_index_may_hold(const struct disk_index *index, uint64_t key);

/* The rest is for the writer. Keys are uniform, and never 0. */

bool disk_index_find(const struct disk_index *index, uint64_t key, struct disk_place *place);

/* Adds or replaces. Returns 0, -ENOSPC well past `max_objects`, or -ENOMEM. */
int disk_index_put(struct disk_index *index, uint64_t key, struct disk_place place);

void disk_index_remove(struct disk_index *index, uint64_t key);

/* Announces a put or a find, to overlap the cache misses of many. */
void disk_index_prefetch(const struct disk_index *index, uint64_t key);

uint64_t disk_index_memory_bytes(const struct disk_index *index);
