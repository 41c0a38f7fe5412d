/* Yang and others, 2023. */
#include "lib/policy/ghosted.h"

#define HITS_TO_STAY 2
#define MOST_HITS    3

enum {
	SMALL,
	MAIN,
};

struct state {
	struct ghosted ghosted;
	bool returning; /* the object being admitted was a ghost */
};

static uint64_t small_bytes(const struct virtual_cache *cache)
{
	return cache->capacity_bytes / 10;
}

static uint64_t main_bytes(const struct virtual_cache *cache)
{
	return cache->capacity_bytes - small_bytes(cache);
}

static void hit(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	segmented_at(cache, slot)->count += segmented_at(cache, slot)->count < MOST_HITS;
}

static bool admits(const struct virtual_cache *cache, const struct policy_request *request)
{
	/* A cache of a few objects has none that fits its tenth, and must still turn over. */
	return request->size <= small_bytes(cache) || cache->objects.count < 10;
}

static void miss(struct virtual_cache *cache, const struct policy_request *request)
{
	struct state *state = cache->state;
	struct ghost ghost;

	state->returning = ghosts_take(ghosts_of(cache), request->id, &ghost);
}

static void insert(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	segmented_push(cache, slot, ((struct state *)cache->state)->returning ? MAIN : SMALL);
}

static uint32_t victim_in_main(struct virtual_cache *cache)
{
	for (;;) {
		uint32_t slot = segment_oldest(cache, MAIN);

		if (segmented_at(cache, slot)->count == 0)
			return slot;
		segmented_at(cache, slot)->count--;
		segmented_move(cache, slot, MAIN);
	}
}

static uint32_t victim(struct virtual_cache *cache)
{
	/* Of what is used, not of the capacity: the bound on objects may be what is reached. */
	if (segment_of(cache, SMALL)->bytes < cache->used_bytes / 10)
		return victim_in_main(cache);
	for (uint32_t slot; (slot = segment_oldest(cache, SMALL)) != NO_SLOT;) {
		if (segmented_at(cache, slot)->count < HITS_TO_STAY) {
			ghosts_add(ghosts_of(cache), 0, record_at(cache, slot), 0);
			ghosts_trim(ghosts_of(cache), 0, main_bytes(cache));
			return slot;
		}
		segmented_at(cache, slot)->count = 0;
		segmented_move(cache, slot, MAIN);
	}
	return victim_in_main(cache);
}

const struct expert expert_s3fifo = {
	.name = "s3fifo",
	.summary = "newcomers prove themselves in a small queue",
	.state_size = sizeof(struct state),
	GHOSTED_EXPERT,
	.hit = hit,
	.admits = admits,
	.miss = miss,
	.insert = insert,
	.victim = victim,
};
