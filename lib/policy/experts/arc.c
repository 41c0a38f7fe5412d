/* Megiddo and Modha, 2003, counted in bytes: a ghost moves the target in proportion to its size. */
#include <math.h>

#include "lib/policy/ghosted.h"

/* Both of segments and of ghosts. */
enum {
	RECENT,
	FREQUENT,
};

struct state {
	struct ghosted ghosted;
	double recent_target_bytes;
	bool returning; /* the object being admitted was a ghost */
};

static void hit(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	segmented_move(cache, slot, FREQUENT);
}

static void miss(struct virtual_cache *cache, const struct policy_request *request)
{
	struct state *state = cache->state;
	struct ghost ghost;

	state->returning = ghosts_take(ghosts_of(cache), request->id, &ghost);
	if (!state->returning)
		return;

	double size = (double)size_unpack(ghost.packed_size);
	double own = (double)ghosts_of(cache)->bytes[ghost.queue] + size;
	double step = size * fmax(1, (double)ghosts_of(cache)->bytes[!ghost.queue] / own);
	double target = state->recent_target_bytes + (ghost.queue == RECENT ? step : -step);

	state->recent_target_bytes = fmin(fmax(target, 0), (double)cache->capacity_bytes);
}

static uint64_t less(uint64_t a, uint64_t b)
{
	return a > b ? a - b : 0;
}

static void insert(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	struct state *state = cache->state;
	uint64_t capacity = cache->capacity_bytes;

	segmented_push(cache, slot, state->returning ? FREQUENT : RECENT);
	ghosts_trim(ghosts_of(cache), RECENT, less(capacity, segment_of(cache, RECENT)->bytes));
	ghosts_trim(ghosts_of(cache), FREQUENT, less(capacity, ghosts_of(cache)->bytes[RECENT]));
}

static uint32_t victim(struct virtual_cache *cache)
{
	struct state *state = cache->state;
	bool recent = (double)segment_of(cache, RECENT)->bytes > state->recent_target_bytes ||
		      segment_of(cache, FREQUENT)->bytes == 0;
	int segment = recent ? RECENT : FREQUENT;
	uint32_t slot = segment_oldest(cache, segment);

	ghosts_add(ghosts_of(cache), segment, record_at(cache, slot), 0);
	return slot;
}

const struct expert expert_arc = {
	.name = "arc",
	.summary = "balances recency and frequency by what it regrets evicting",
	.state_size = sizeof(struct state),
	GHOSTED_EXPERT,
	.hit = hit,
	.miss = miss,
	.insert = insert,
	.victim = victim,
};
