/* The parts of an expert that evicts the least key; of equal keys, the least recently requested. */
#pragma once

#include "lib/container/heap.h"
#include "lib/policy/virtual_cache.h"

struct ranked_record {
	struct entry entry;
	uint32_t position;
	uint32_t count;	  /* requests since admission */
	uint32_t cost_us; /* at least 1 */
	uint8_t hops;
	uint8_t priority; /* the highest seen */
};

/* `floor` is the key of the last victim: adding it makes keys age, as in GreedyDual. */
typedef double ranked_key_fn(const struct ranked_record *record, double floor);

struct ranked {
	struct heap heap;
	ranked_key_fn *key;
	double floor;
};

int ranked_start(struct virtual_cache *cache, ranked_key_fn *key);
void ranked_stop(struct virtual_cache *cache);
size_t ranked_memory_bytes(uint32_t most_objects);
int ranked_reserve(struct virtual_cache *cache, uint32_t room);
void ranked_hit(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request);
void ranked_insert(struct virtual_cache *cache, uint32_t slot,
		   const struct policy_request *request);
uint32_t ranked_victim(struct virtual_cache *cache);
void ranked_remove(struct virtual_cache *cache, uint32_t slot);

/* Everything in a struct expert but the name, the summary and start(). */
#define RANKED_EXPERT                                                                        \
	.state_size = sizeof(struct ranked), .record_size = sizeof(struct ranked_record),    \
	.memory_bytes = ranked_memory_bytes, .stop = ranked_stop, .reserve = ranked_reserve, \
	.hit = ranked_hit, .insert = ranked_insert, .victim = ranked_victim,                 \
	.remove = ranked_remove
