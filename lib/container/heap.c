#include "lib/container/heap.h"

#include <errno.h>
#include <stdlib.h>

/* Half the levels of a binary heap, and so half its cache misses. */
#define CHILDREN 4

void heap_free(struct heap *heap)
{
	free(heap->items);
	*heap = (struct heap){.position_offset = heap->position_offset};
}

int heap_reserve(struct heap *heap, uint32_t count)
{
	if (count <= heap->room)
		return 0;

	struct heap_item *items = reallocarray(heap->items, count, sizeof(*items));

	if (!items)
		return -ENOMEM;
	heap->items = items;
	heap->room = count;
	return 0;
}

static uint32_t *position_of(const struct heap *heap, const struct id_map *map, uint32_t slot)
{
	return (uint32_t *)((char *)id_map_record(map, slot) + heap->position_offset);
}

/* Bitwise, because no branch on these can be predicted. Stamps may wrap. */
static bool precedes(const struct heap_item *a, const struct heap_item *b)
{
	return (a->key < b->key) | ((a->key == b->key) & ((int32_t)(a->stamp - b->stamp) < 0));
}

static void put(struct heap *heap, const struct id_map *map, uint32_t at, struct heap_item item)
{
	heap->items[at] = item;
	*position_of(heap, map, item.slot) = at;
}

/* Moves the gap at `at` up or down to where `item` belongs, and fills it. */
static void settle(struct heap *heap, const struct id_map *map, uint32_t at, struct heap_item item)
{
	while (at > 0 && precedes(&item, &heap->items[(at - 1) / CHILDREN])) {
		put(heap, map, at, heap->items[(at - 1) / CHILDREN]);
		at = (at - 1) / CHILDREN;
	}
	for (uint64_t first; (first = (uint64_t)at * CHILDREN + 1) < heap->count;) {
		uint32_t end = first + CHILDREN < heap->count ? first + CHILDREN : heap->count;
		uint32_t least = first;

		for (uint32_t child = first + 1; child < end; child++)
			least = precedes(&heap->items[child], &heap->items[least]) ? child : least;
		if (!precedes(&heap->items[least], &item))
			break;
		put(heap, map, at, heap->items[least]);
		at = least;
	}
	put(heap, map, at, item);
}

void heap_push(struct heap *heap, const struct id_map *map, uint32_t slot, double key)
{
	settle(heap, map, heap->count++, (struct heap_item){key, heap->clock++, slot});
}

void heap_update(struct heap *heap, const struct id_map *map, uint32_t slot, double key)
{
	settle(heap, map, *position_of(heap, map, slot),
	       (struct heap_item){key, heap->clock++, slot});
}

void heap_remove(struct heap *heap, const struct id_map *map, uint32_t slot)
{
	uint32_t at = *position_of(heap, map, slot);

	if (at != --heap->count)
		settle(heap, map, at, heap->items[heap->count]);
}
