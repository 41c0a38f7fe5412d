#include "lib/policy/virtual_cache.h"

#include <errno.h>
#include <stdlib.h>

static int reserve(struct virtual_cache *cache)
{
	if (cache->reserved_slots == cache->objects.room)
		return 0;
	if (cache->expert->reserve && cache->expert->reserve(cache, cache->objects.room) < 0)
		return -ENOMEM;
	cache->reserved_slots = cache->objects.room;
	return 0;
}

int virtual_cache_init(struct virtual_cache *cache, const struct expert *expert,
		       const struct policy_parameters *parameters)
{
	*cache = (struct virtual_cache){
		.expert = expert,
		.state = calloc(1, expert->state_size),
		.capacity_bytes = parameters->capacity_bytes,
		.most_objects = parameters->most_objects,
		.evicted = parameters->evicted,
		.context = parameters->context,
	};
	if (cache->state &&
	    id_map_init(&cache->objects, expert->record_size, cache->most_objects,
			parameters->seed) == 0 &&
	    expert->start(cache) == 0 && reserve(cache) == 0)
		return 0;
	virtual_cache_free(cache);
	return -ENOMEM;
}

void virtual_cache_free(struct virtual_cache *cache)
{
	if (cache->state && cache->expert->stop)
		cache->expert->stop(cache);
	free(cache->state);
	id_map_free(&cache->objects);
	*cache = (struct virtual_cache){0};
}

size_t virtual_cache_memory_bytes(const struct expert *expert, uint32_t most_objects)
{
	return expert->state_size + id_map_memory_bytes(expert->record_size, most_objects) +
	       (expert->memory_bytes ? expert->memory_bytes(most_objects) : 0);
}

static void drop(struct virtual_cache *cache, uint32_t slot)
{
	cache->expert->remove(cache, slot);
	cache->used_bytes -= entry_size(record_at(cache, slot));
	id_map_remove(&cache->objects, slot);
}

bool virtual_cache_evict(struct virtual_cache *cache)
{
	if (cache->objects.count == 0)
		return false;

	uint32_t slot = cache->expert->victim(cache);
	struct entry victim = *(struct entry *)record_at(cache, slot);

	drop(cache, slot);
	if (cache->evicted)
		cache->evicted(cache->context, victim.id, victim.handle);
	return true;
}

bool virtual_cache_remove(struct virtual_cache *cache, uint64_t id)
{
	uint32_t slot = id_map_find(&cache->objects, id);

	if (slot != NO_SLOT)
		drop(cache, slot);
	return slot != NO_SLOT;
}

static enum policy_outcome insert(struct virtual_cache *cache, const struct policy_request *request)
{
	uint32_t slot = id_map_add(&cache->objects, request->id);

	if (slot == NO_SLOT || reserve(cache) < 0) {
		if (slot != NO_SLOT)
			id_map_remove(&cache->objects, slot);
		cache->out_of_memory = true;
		return POLICY_REJECTED;
	}

	struct entry *entry = record_at(cache, slot);

	entry->packed_size = size_pack(request->size);
	entry->handle = request->handle;
	cache->used_bytes += entry_size(entry);
	cache->expert->insert(cache, slot, request);
	return POLICY_ADMITTED;
}

static bool has_room(const struct virtual_cache *cache, uint64_t size)
{
	return cache->used_bytes <= cache->capacity_bytes - size &&
	       (!cache->most_objects || cache->objects.count < cache->most_objects);
}

enum policy_outcome virtual_cache_request(struct virtual_cache *cache,
					  const struct policy_request *request)
{
	uint32_t slot = id_map_find(&cache->objects, request->id);
	uint64_t size = size_unpack(size_pack(request->size));

	if (slot != NO_SLOT) {
		if (cache->expert->hit)
			cache->expert->hit(cache, slot, request);
		return POLICY_HIT;
	}
	if (size > cache->capacity_bytes)
		return POLICY_REJECTED;
	if (cache->expert->admits && !has_room(cache, size) &&
	    !cache->expert->admits(cache, request))
		return POLICY_REJECTED;
	if (cache->expert->miss)
		cache->expert->miss(cache, request);
	while (!has_room(cache, size))
		virtual_cache_evict(cache);
	return insert(cache, request);
}
