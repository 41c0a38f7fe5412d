/*
 * Jiang and Zhang, 2002. Stamps stand in for the paper's stack, which needs no pruning then: an
 * object is in the stack if it was requested later than the coldest hot (LIR) object.
 */
#include "lib/policy/ghosted.h"

enum {
	HOT,
	COLD,
};

struct state {
	struct ghosted ghosted;
	uint32_t clock;
	bool returning; /* the object being admitted was in the stack */
};

static uint64_t hot_bytes(const struct virtual_cache *cache)
{
	return cache->capacity_bytes - cache->capacity_bytes / 100;
}

/* A ghost's stamp has 31 bits. */
static uint32_t age(const struct state *state, uint32_t stamp)
{
	return (state->clock - stamp) & INT32_MAX;
}

static bool in_stack(const struct virtual_cache *cache, uint32_t stamp)
{
	uint32_t bottom = segment_oldest(cache, HOT);

	return bottom == NO_SLOT ||
	       age(cache->state, stamp) < age(cache->state, segmented_at(cache, bottom)->stamp);
}

static void place(struct virtual_cache *cache, uint32_t slot, bool hot)
{
	struct state *state = cache->state;

	segmented_at(cache, slot)->stamp = ++state->clock;
	segmented_push(cache, slot, hot ? HOT : COLD);
	while (segment_of(cache, HOT)->bytes > hot_bytes(cache))
		segmented_move(cache, segment_oldest(cache, HOT), COLD);
}

static void hit(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	const struct segmented_record *record = segmented_at(cache, slot);
	bool hot = record->segment == HOT || in_stack(cache, record->stamp);

	segmented_remove(cache, slot);
	place(cache, slot, hot);
}

static void miss(struct virtual_cache *cache, const struct policy_request *request)
{
	struct state *state = cache->state;
	struct ghost ghost;

	state->returning =
		ghosts_take(ghosts_of(cache), request->id, &ghost) && in_stack(cache, ghost.stamp);
}

static void insert(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	struct state *state = cache->state;

	place(cache, slot,
	      state->returning ||
		      segment_of(cache, HOT)->bytes + request->size <= hot_bytes(cache));
}

static uint32_t victim(struct virtual_cache *cache)
{
	uint32_t slot = segment_oldest(cache, segment_of(cache, COLD)->bytes ? COLD : HOT);
	const struct segmented_record *record = segmented_at(cache, slot);

	if (in_stack(cache, record->stamp)) {
		ghosts_add(ghosts_of(cache), 0, &record->entry, record->stamp);
		ghosts_trim(ghosts_of(cache), 0, 2 * cache->capacity_bytes);
	}
	return slot;
}

const struct expert expert_lirs = {
	.name = "lirs",
	.summary = "keeps what comes back at the shortest distance",
	.state_size = sizeof(struct state),
	GHOSTED_EXPERT,
	.hit = hit,
	.miss = miss,
	.insert = insert,
	.victim = victim,
};
