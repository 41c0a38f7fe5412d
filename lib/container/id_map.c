#include "lib/container/id_map.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/container/large_pages.h"

#define FIRST_ROOM 64
#define SMALL_ROOM 16384

/*
 * Linear probing stays within a cache line while a third of the buckets are empty. A small map
 * costs mispredicted branches rather than cache misses, and so is kept emptier.
 */
static uint32_t buckets_for(uint32_t records)
{
	return records <= SMALL_ROOM ? 4 * records : records + records / 2;
}

size_t id_map_memory_bytes(size_t record_size, uint32_t most_records)
{
	uint32_t room = most_records ? most_records : FIRST_ROOM;

	return room * record_size + buckets_for(room) * sizeof(struct id_bucket);
}

static uint64_t next_room(uint64_t room)
{
	return room + room / 2;
}

uint32_t id_map_grown_room(uint32_t records)
{
	uint64_t room = FIRST_ROOM;

	while (room < records && next_room(room) <= ID_MAP_MOST_RECORDS)
		room = next_room(room);
	return room;
}

static void place(struct id_map *map, struct id_bucket bucket)
{
	uint32_t at = id_map_home(map, bucket.hash);

	while (map->buckets[at].hash)
		at = id_map_after(map, at);
	map->buckets[at] = bucket;
}

static int make_room(struct id_map *map, uint64_t room)
{
	struct id_bucket *old_buckets = map->buckets;
	uint32_t old_count = map->bucket_count;

	if (room > ID_MAP_MOST_RECORDS)
		return -ENOMEM;

	char *records = realloc(map->records, room * map->record_size);

	if (!records)
		return -ENOMEM;
	map->records = records;

	struct id_bucket *buckets = calloc(buckets_for(room), sizeof(*buckets));

	if (!buckets)
		return -ENOMEM;
	/* Advice splits a mapping, which realloc() could then no longer move without copying. */
	if (!map->grows)
		prefer_large_pages(records, room * map->record_size);
	prefer_large_pages(buckets, buckets_for(room) * sizeof(*buckets));
	map->buckets = buckets;
	map->bucket_count = buckets_for(room);
	map->room = room;
	for (uint32_t at = 0; at < old_count; at++)
		if (old_buckets[at].hash)
			place(map, old_buckets[at]);
	free(old_buckets);
	return 0;
}

int id_map_init(struct id_map *map, size_t record_size, uint32_t most_records, uint64_t seed)
{
	*map = (struct id_map){
		.seed = seed,
		.record_size = record_size,
		.free_slot = NO_SLOT,
		.grows = most_records == 0,
	};
	if (make_room(map, most_records ? most_records : FIRST_ROOM) == 0)
		return 0;
	id_map_free(map);
	return -ENOMEM;
}

void id_map_free(struct id_map *map)
{
	free(map->buckets);
	free(map->records);
	*map = (struct id_map){0};
}

/* Free slots are chained through their ids. */
static uint32_t take_slot(struct id_map *map)
{
	uint32_t slot = map->free_slot;

	if (slot != NO_SLOT) {
		map->free_slot = (uint32_t)id_map_id(map, slot);
		return slot;
	}
	if (map->slots_used == map->room &&
	    (!map->grows || make_room(map, next_room(map->room)) < 0))
		return NO_SLOT;
	return map->slots_used++;
}

uint32_t id_map_add(struct id_map *map, uint64_t id)
{
	uint32_t slot = take_slot(map);

	if (slot == NO_SLOT)
		return NO_SLOT;

	uint64_t *record = id_map_record(map, slot);

	memset(record, 0, map->record_size);
	*record = id;
	place(map, (struct id_bucket){id_map_hash(map, id), slot});
	map->count++;
	return slot;
}

static uint32_t distance(const struct id_map *map, uint32_t from, uint32_t to)
{
	return to >= from ? to - from : to + map->bucket_count - from;
}

void id_map_remove(struct id_map *map, uint32_t slot)
{
	uint64_t *record = id_map_record(map, slot);
	uint32_t hole = id_map_home(map, id_map_hash(map, *record));

	while (map->buckets[hole].slot != slot)
		hole = id_map_after(map, hole);

	/* Later buckets of the run move back, so that no tombstones pile up. */
	for (uint32_t at = id_map_after(map, hole); map->buckets[at].hash;
	     at = id_map_after(map, at)) {
		uint32_t home = id_map_home(map, map->buckets[at].hash);

		if (distance(map, home, at) >= distance(map, hole, at)) {
			map->buckets[hole] = map->buckets[at];
			hole = at;
		}
	}
	map->buckets[hole].hash = 0;
	*record = map->free_slot;
	map->free_slot = slot;
	map->count--;
}

bool id_map_holds(const struct id_map *map, uint32_t slot)
{
	return id_map_find(map, id_map_id(map, slot)) == slot;
}
