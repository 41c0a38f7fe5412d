/* Zhang and others, 2024. Unlike in CLOCK, survivors keep their place, so newcomers go sooner. */
#include "lib/policy/segmented.h"

struct state {
	struct segment all;
	uint32_t hand; /* NO_SLOT to begin again at the oldest */
};

static int start(struct virtual_cache *cache)
{
	segmented_start(cache, 1);
	((struct state *)cache->state)->hand = NO_SLOT;
	return 0;
}

static void hit(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	segmented_at(cache, slot)->count = 1;
}

static void insert(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	segmented_push(cache, slot, 0);
}

static uint32_t victim(struct virtual_cache *cache)
{
	struct state *state = cache->state;

	for (;;) {
		if (state->hand == NO_SLOT)
			state->hand = segment_oldest(cache, 0);

		struct segmented_record *record = segmented_at(cache, state->hand);

		if (record->count == 0)
			return state->hand;
		record->count = 0;
		state->hand = record->link.newer;
	}
}

static void remove_object(struct virtual_cache *cache, uint32_t slot)
{
	struct state *state = cache->state;

	if (state->hand == slot)
		state->hand = segmented_at(cache, slot)->link.newer;
	segmented_remove(cache, slot);
}

const struct expert expert_sieve = {
	.name = "sieve",
	.summary = "a hand sweeps one queue for what was not requested again",
	.state_size = sizeof(struct state),
	.record_size = sizeof(struct segmented_record),
	.start = start,
	.hit = hit,
	.insert = insert,
	.victim = victim,
	.remove = remove_object,
};
