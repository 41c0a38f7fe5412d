/*
 * An expert is a replacement policy reduced to an ordering: virtual_cache.h keeps the objects and
 * counts their bytes, and asks the expert whom to evict. To add one, write a file in experts/ that
 * defines `expert_NAME`, and name it in EXPERTS.
 */
#pragma once

#include "lib/policy/policy.h"

/* clang-format off */
#define EXPERTS(X) \
	X(lru) \
	X(fifo) \
	X(lifo) \
	X(mru) \
	X(random) \
	X(lfu) \
	X(mfu) \
	X(size) \
	X(gds) \
	X(gdsf) \
	X(lfuda) \
	X(lrv) \
	X(hops) \
	X(priority) \
	X(s3fifo) \
	X(sieve) \
	X(arc) \
	X(lirs) \
	X(wtinylfu)
/* clang-format on */

struct virtual_cache;

/* Calls marked "optional" may be NULL. None takes more than logarithmic time, amortised. */
struct expert {
	const char *name;
	const char *summary;
	size_t state_size;  /* of `cache->state`, which starts zeroed */
	size_t record_size; /* of each object's record, which begins with a struct entry */

	/* Optional: what start() and reserve() allocate in a cache of `most_objects`. */
	size_t (*memory_bytes)(uint32_t most_objects);
	/* Returns 0 or -ENOMEM; stop(), which is optional, is called either way. */
	int (*start)(struct virtual_cache *cache);
	void (*stop)(struct virtual_cache *cache);
	/* Optional: the cache now has `room` slots. Returns 0 or -ENOMEM. */
	int (*reserve)(struct virtual_cache *cache, uint32_t room);

	/* Optional. */
	void (*hit)(struct virtual_cache *cache, uint32_t slot,
		    const struct policy_request *request);
	/* Optional: whether an object is worth evicting for. Not asked while there is room. */
	bool (*admits)(const struct virtual_cache *cache, const struct policy_request *request);
	/* Optional: comes before the evictions that make room for the object. */
	void (*miss)(struct virtual_cache *cache, const struct policy_request *request);
	void (*insert)(struct virtual_cache *cache, uint32_t slot,
		       const struct policy_request *request);
	/* Names the object that is about to be evicted. The cache is not empty. */
	uint32_t (*victim)(struct virtual_cache *cache);
	void (*remove)(struct virtual_cache *cache, uint32_t slot);
};

#define EXPERT_DECLARATION(name) extern const struct expert expert_##name;
EXPERTS(EXPERT_DECLARATION)

#define EXPERT_NUMBER(name) EXPERT_##name,
enum {
	EXPERTS(EXPERT_NUMBER) EXPERT_COUNT
};

extern const struct expert *const all_experts[EXPERT_COUNT];

/* Returns the named expert's place in `all_experts`, or -1. */
int expert_index(const char *name);
