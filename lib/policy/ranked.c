#include "lib/policy/ranked.h"

int ranked_start(struct virtual_cache *cache, ranked_key_fn *key)
{
	*(struct ranked *)cache->state =
		(struct ranked){.heap = HEAP_OF(struct ranked_record, position), .key = key};
	return 0;
}

void ranked_stop(struct virtual_cache *cache)
{
	heap_free(&((struct ranked *)cache->state)->heap);
}

size_t ranked_memory_bytes(uint32_t most_objects)
{
	return most_objects * sizeof(struct heap_item);
}

int ranked_reserve(struct virtual_cache *cache, uint32_t room)
{
	return heap_reserve(&((struct ranked *)cache->state)->heap, room);
}

void ranked_hit(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	struct ranked *ranked = cache->state;
	struct ranked_record *record = record_at(cache, slot);

	record->count += record->count < UINT32_MAX;
	if (request->priority > record->priority)
		record->priority = request->priority;
	heap_update(&ranked->heap, &cache->objects, slot, ranked->key(record, ranked->floor));
}

void ranked_insert(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	struct ranked *ranked = cache->state;
	struct ranked_record *record = record_at(cache, slot);

	record->count = 1;
	record->cost_us = request->cost_us ? request->cost_us : 1;
	record->hops = request->hops;
	record->priority = request->priority;
	heap_push(&ranked->heap, &cache->objects, slot, ranked->key(record, ranked->floor));
}

uint32_t ranked_victim(struct virtual_cache *cache)
{
	struct ranked *ranked = cache->state;

	ranked->floor = heap_least(&ranked->heap)->key;
	return heap_least(&ranked->heap)->slot;
}

void ranked_remove(struct virtual_cache *cache, uint32_t slot)
{
	heap_remove(&((struct ranked *)cache->state)->heap, &cache->objects, slot);
}
