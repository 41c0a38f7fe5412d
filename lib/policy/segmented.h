/* The parts of an expert that moves objects between several queues. */
#pragma once

#include "lib/container/list.h"
#include "lib/policy/virtual_cache.h"

struct segmented_record {
	struct entry entry;
	struct list_link link;
	uint32_t stamp; /* for the expert's own use, as is `count` */
	uint8_t count;
	uint8_t segment;
};

/* The expert's state begins with an array of these. */
struct segment {
	struct list queue;
	uint64_t bytes;
};

static inline struct segmented_record *segmented_at(const struct virtual_cache *cache,
						    uint32_t slot)
{
	return record_at(cache, slot);
}

static inline struct segment *segment_of(const struct virtual_cache *cache, int segment)
{
	return (struct segment *)cache->state + segment;
}

/* Returns NO_SLOT if the segment is empty. */
static inline uint32_t segment_oldest(const struct virtual_cache *cache, int segment)
{
	return segment_of(cache, segment)->queue.oldest;
}

static inline void segmented_start(struct virtual_cache *cache, int segment_count)
{
	for (int segment = 0; segment < segment_count; segment++)
		segment_of(cache, segment)->queue = LIST_OF(struct segmented_record, link);
}

static inline void segmented_push(struct virtual_cache *cache, uint32_t slot, int segment)
{
	segmented_at(cache, slot)->segment = segment;
	segment_of(cache, segment)->bytes += entry_size(record_at(cache, slot));
	list_push(&segment_of(cache, segment)->queue, &cache->objects, slot);
}

static inline void segmented_remove(struct virtual_cache *cache, uint32_t slot)
{
	struct segment *segment = segment_of(cache, segmented_at(cache, slot)->segment);

	segment->bytes -= entry_size(record_at(cache, slot));
	list_remove(&segment->queue, &cache->objects, slot);
}

/* Makes an object the newest of a segment, which may be its present one. */
static inline void segmented_move(struct virtual_cache *cache, uint32_t slot, int segment)
{
	segmented_remove(cache, slot);
	segmented_push(cache, slot, segment);
}
