/* The records of an id map by key, least first. Of equal keys, the one set longest ago is first. */
#pragma once

#include "lib/container/id_map.h"

struct heap_item {
	double key;
	uint32_t stamp;
	uint32_t slot;
};

struct heap {
	struct heap_item *items;
	uint32_t count, room;
	uint32_t clock;
	uint32_t position_offset;
};

/* An empty heap of records of `type`, which keeps its own note in their `uint32_t member`. */
#define HEAP_OF(type, member) ((struct heap){.position_offset = offsetof(type, member)})

void heap_free(struct heap *heap);

/* Makes room for `count` items; a map's `room` is always enough. Returns 0 or -ENOMEM. */
int heap_reserve(struct heap *heap, uint32_t count);

/* There must be room. */
void heap_push(struct heap *heap, const struct id_map *map, uint32_t slot, double key);
void heap_update(struct heap *heap, const struct id_map *map, uint32_t slot, double key);
void heap_remove(struct heap *heap, const struct id_map *map, uint32_t slot);

/* The heap must not be empty. */
static inline const struct heap_item *heap_least(const struct heap *heap)
{
	return &heap->items[0];
}
