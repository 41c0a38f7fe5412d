#include "tools/sim/belady.h"

#include <errno.h>
#include <stdlib.h>

#include "lib/container/heap.h"
#include "lib/policy/entry.h"

#define NEVER UINT32_MAX

struct belady_step {
	uint32_t slot;
	uint32_t packed_size;
	uint32_t next; /* the step that requests the same object again, or NEVER */
};

struct object {
	uint64_t id;
	uint32_t last_step;
	uint32_t position;
	uint64_t held_bytes; /* 0 while it is not cached */
};

static int too_long(struct error *error)
{
	return error_set(error, ENOMEM,
			 "belady cannot hold this trace in memory; shorten it with --requests");
}

static int make_room(struct belady *belady, size_t count)
{
	if (!belady->objects.records &&
	    id_map_init(&belady->objects, sizeof(struct object), 0, 0) < 0)
		return -ENOMEM;
	if (belady->count + count <= belady->room)
		return 0;

	size_t room = 2 * belady->count + count;
	struct belady_step *steps = belady->count + count < NEVER
					    ? reallocarray(belady->steps, room, sizeof(*steps))
					    : NULL;

	if (!steps)
		return -ENOMEM;
	belady->steps = steps;
	belady->room = room;
	return 0;
}

static struct object *object_at(const struct belady *belady, uint32_t slot)
{
	return id_map_record(&belady->objects, slot);
}

int belady_record(struct belady *belady, const struct trace_request *requests, size_t count,
		  struct error *error)
{
	if (make_room(belady, count) < 0)
		return too_long(error);
	for (size_t i = 0; i < count; i++) {
		uint32_t slot = id_map_find(&belady->objects, requests[i].id);

		if (slot != NO_SLOT)
			belady->steps[object_at(belady, slot)->last_step].next = belady->count;
		else if ((slot = id_map_add(&belady->objects, requests[i].id)) == NO_SLOT)
			return too_long(error);
		object_at(belady, slot)->last_step = belady->count;
		belady->steps[belady->count++] =
			(struct belady_step){slot, size_pack(requests[i].size), NEVER};
	}
	return 0;
}

/* Returns the bytes that it frees. */
static uint64_t evict(struct belady *belady, struct heap *heap)
{
	uint32_t slot = heap_least(heap)->slot;
	uint64_t size = object_at(belady, slot)->held_bytes;

	heap_remove(heap, &belady->objects, slot);
	object_at(belady, slot)->held_bytes = 0;
	return size;
}

int belady_replay(struct belady *belady, uint64_t capacity_bytes, struct tally *tally,
		  struct error *error)
{
	struct heap heap = HEAP_OF(struct object, position);
	uint64_t free_bytes = capacity_bytes;

	if (heap_reserve(&heap, belady->objects.count) < 0)
		return too_long(error);
	for (size_t i = 0; i < belady->count; i++) {
		const struct belady_step *step = &belady->steps[i];
		struct object *object = object_at(belady, step->slot);
		uint64_t size = size_unpack(step->packed_size);

		tally_count(tally, size, object->held_bytes);
		if (object->held_bytes) {
			heap_update(&heap, &belady->objects, step->slot, -(double)step->next);
		} else if (size <= capacity_bytes) {
			while (free_bytes < size)
				free_bytes += evict(belady, &heap);
			free_bytes -= size;
			object->held_bytes = size;
			heap_push(&heap, &belady->objects, step->slot, -(double)step->next);
		}
	}
	while (heap.count)
		evict(belady, &heap);
	heap_free(&heap);
	return 0;
}

void belady_free(struct belady *belady)
{
	id_map_free(&belady->objects);
	free(belady->steps);
}
