/* A cache of headers, ordered by one expert. The calls are those of policy.h. */
#pragma once

#include "lib/container/id_map.h"
#include "lib/policy/entry.h"
#include "lib/policy/expert.h"

struct virtual_cache {
	const struct expert *expert;
	void *state;
	struct id_map objects;
	uint64_t capacity_bytes; /* may be changed; evictions follow at the next miss */
	uint64_t used_bytes;
	uint32_t most_objects; /* 0 for no bound */
	uint32_t reserved_slots;
	bool out_of_memory;
	policy_evicted_fn *evicted;
	void *context;
};

/* Returns 0 or -ENOMEM. A zeroed cache may be freed. */
int virtual_cache_init(struct virtual_cache *cache, const struct expert *expert,
		       const struct policy_parameters *parameters);
void virtual_cache_free(struct virtual_cache *cache);
size_t virtual_cache_memory_bytes(const struct expert *expert, uint32_t most_objects);

enum policy_outcome virtual_cache_request(struct virtual_cache *cache,
					  const struct policy_request *request);
bool virtual_cache_remove(struct virtual_cache *cache, uint64_t id);
bool virtual_cache_evict(struct virtual_cache *cache);

static inline void *record_at(const struct virtual_cache *cache, uint32_t slot)
{
	return id_map_record(&cache->objects, slot);
}
