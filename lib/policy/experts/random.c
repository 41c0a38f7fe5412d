#include "lib/random/random.h"

#include <errno.h>
#include <stdlib.h>

#include "lib/policy/virtual_cache.h"

struct record {
	struct entry entry;
	uint32_t position;
};

struct state {
	struct random random;
	uint32_t *slots; /* without gaps */
	uint32_t count;
};

static size_t memory_bytes(uint32_t most_objects)
{
	return most_objects * sizeof(uint32_t);
}

static int start(struct virtual_cache *cache)
{
	((struct state *)cache->state)->random = random_seeded(cache->objects.seed);
	return 0;
}

static void stop(struct virtual_cache *cache)
{
	free(((struct state *)cache->state)->slots);
}

static int reserve(struct virtual_cache *cache, uint32_t room)
{
	struct state *state = cache->state;
	uint32_t *slots = reallocarray(state->slots, room, sizeof(*slots));

	if (!slots)
		return -ENOMEM;
	state->slots = slots;
	return 0;
}

static void put(struct virtual_cache *cache, uint32_t position, uint32_t slot)
{
	((struct state *)cache->state)->slots[position] = slot;
	((struct record *)record_at(cache, slot))->position = position;
}

static void insert(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	put(cache, ((struct state *)cache->state)->count++, slot);
}

static uint32_t victim(struct virtual_cache *cache)
{
	struct state *state = cache->state;

	return state->slots[random_below(&state->random, state->count)];
}

static void remove_object(struct virtual_cache *cache, uint32_t slot)
{
	struct state *state = cache->state;

	put(cache, ((struct record *)record_at(cache, slot))->position,
	    state->slots[--state->count]);
}

const struct expert expert_random = {
	.name = "random",
	.summary = "evicts any object",
	.state_size = sizeof(struct state),
	.record_size = sizeof(struct record),
	.memory_bytes = memory_bytes,
	.start = start,
	.stop = stop,
	.reserve = reserve,
	.insert = insert,
	.victim = victim,
	.remove = remove_object,
};
