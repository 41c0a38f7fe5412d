/* Megiddo and Modha, 2003, counted in bytes: a ghost moves the target in proportion to its size. */
#include <math.h>

#include "lib/policy/ghosts.h"
#include "lib/policy/segmented.h"

/* Both of segments and of ghosts. */
enum {
	RECENT,
	FREQUENT,
	SEGMENTS
};

struct state {
	struct segment segments[SEGMENTS];
	struct ghosts ghosts;
	double recent_target_bytes;
	bool returning; /* the object being admitted was a ghost */
};

static int start(struct virtual_cache *cache)
{
	segmented_start(cache, SEGMENTS);
	return ghosts_init(&((struct state *)cache->state)->ghosts, cache);
}

static void stop(struct virtual_cache *cache)
{
	ghosts_free(&((struct state *)cache->state)->ghosts);
}

static void hit(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	segmented_move(cache, slot, FREQUENT);
}

static void miss(struct virtual_cache *cache, const struct policy_request *request)
{
	struct state *state = cache->state;
	struct ghost ghost;

	state->returning = ghosts_take(&state->ghosts, request->id, &ghost);
	if (!state->returning)
		return;

	double size = (double)size_unpack(ghost.packed_size);
	double own = (double)state->ghosts.bytes[ghost.queue] + size;
	double step = size * fmax(1, (double)state->ghosts.bytes[!ghost.queue] / own);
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
	ghosts_trim(&state->ghosts, RECENT, less(capacity, state->segments[RECENT].bytes));
	ghosts_trim(&state->ghosts, FREQUENT, less(capacity, state->ghosts.bytes[RECENT]));
}

static uint32_t victim(struct virtual_cache *cache)
{
	struct state *state = cache->state;
	bool recent = (double)state->segments[RECENT].bytes > state->recent_target_bytes ||
		      state->segments[FREQUENT].bytes == 0;
	int segment = recent ? RECENT : FREQUENT;
	uint32_t slot = segment_oldest(cache, segment);

	ghosts_add(&state->ghosts, segment, record_at(cache, slot), 0);
	return slot;
}

const struct expert expert_arc = {
	.name = "arc",
	.summary = "balances recency and frequency by what it regrets evicting",
	.state_size = sizeof(struct state),
	.record_size = sizeof(struct segmented_record),
	.memory_bytes = ghosts_memory_bytes,
	.start = start,
	.stop = stop,
	.hit = hit,
	.miss = miss,
	.insert = insert,
	.victim = victim,
	.remove = segmented_remove,
};
