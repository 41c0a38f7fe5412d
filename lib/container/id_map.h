/*
 * Records of one size, found by a 64-bit id. Each lives in a numbered slot, which is its own until
 * it is removed, so lists and heaps link records by 32-bit slot. One thread at a time.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/container/prefetch.h"
#include "lib/random/hash.h"

#define NO_SLOT		    UINT32_MAX
#define ID_MAP_MOST_RECORDS (UINT32_C(1) << 31)

struct id_bucket {
	uint32_t hash; /* 0 in an empty bucket */
	uint32_t slot;
};

struct id_map {
	struct id_bucket *buckets;
	char *records;
	uint64_t seed;
	uint32_t record_size;
	uint32_t bucket_count;
	uint32_t count;
	uint32_t room; /* slots allocated */
	uint32_t slots_used;
	uint32_t free_slot;
	bool grows;
};

/*
 * A record is a struct whose first member is `uint64_t id`. Room for `most_records` is allocated at
 * once; 0 makes a map that grows. A secret `seed` keeps chosen ids from colliding.
 * Returns 0 or -ENOMEM. A zeroed map may be freed.
 */
int id_map_init(struct id_map *map, size_t record_size, uint32_t most_records, uint64_t seed);
void id_map_free(struct id_map *map);

/* What id_map_init() allocates for these arguments. */
size_t id_map_memory_bytes(size_t record_size, uint32_t most_records);

/* The `room` of a map that has grown to hold so many records. */
uint32_t id_map_grown_room(uint32_t records);

/*
 * Adds a zeroed record for an id that is absent, and returns its slot; NO_SLOT if the map is full
 * or cannot grow. Growing moves the records: keep slots, not pointers, across this call.
 */
uint32_t id_map_add(struct id_map *map, uint64_t id);

void id_map_remove(struct id_map *map, uint32_t slot);

/* Whether a slot below `slots_used` holds a record. For walking a map; records may be removed. */
bool id_map_holds(const struct id_map *map, uint32_t slot);

static inline void *id_map_record(const struct id_map *map, uint32_t slot)
{
	return map->records + (size_t)slot * map->record_size;
}

static inline uint64_t id_map_id(const struct id_map *map, uint32_t slot)
{
	return *(const uint64_t *)id_map_record(map, slot);
}

static inline uint32_t id_map_hash(const struct id_map *map, uint64_t id)
{
	return (uint32_t)(hash_mix(id ^ map->seed) >> 32) | 1;
}

static inline uint32_t id_map_home(const struct id_map *map, uint32_t hash)
{
	return (uint32_t)((uint64_t)hash * map->bucket_count >> 32);
}

static inline uint32_t id_map_after(const struct id_map *map, uint32_t bucket)
{
	return bucket + 1 == map->bucket_count ? 0 : bucket + 1;
}

/* Returns the id's slot, or NO_SLOT. */
static inline uint32_t id_map_find(const struct id_map *map, uint64_t id)
{
	uint32_t hash = id_map_hash(map, id);

	for (uint32_t at = id_map_home(map, hash); map->buckets[at].hash;
	     at = id_map_after(map, at))
		if (map->buckets[at].hash == hash && id_map_id(map, map->buckets[at].slot) == id)
			return map->buckets[at].slot;
	return NO_SLOT;
}

/* The two steps of a lookup, to be overlapped across a batch: the bucket, then the record. */
static inline void id_map_prefetch_bucket(const struct id_map *map, uint64_t id)
{
	prefetch_line(&map->buckets[id_map_home(map, id_map_hash(map, id))]);
}

static inline void id_map_prefetch_record(const struct id_map *map, uint64_t id)
{
	uint32_t hash = id_map_hash(map, id);

	for (uint32_t at = id_map_home(map, hash); map->buckets[at].hash;
	     at = id_map_after(map, at))
		if (map->buckets[at].hash == hash) {
			prefetch_line(id_map_record(map, map->buckets[at].slot));
			return;
		}
}
