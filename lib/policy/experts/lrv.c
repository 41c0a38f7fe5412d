/*
 * Lowest Relative Value (Rizzo and Vicisano, 2000): evicts the object least likely to be requested
 * again. That is the share of its kind that has been, times the share of such requests that came
 * after a longer wait. A kind is a number of requests, or for a single request a range of sizes.
 * The paper fits the waits to its own traces in seconds; here they are counted, in requests.
 */
#include "lib/policy/segmented.h"

#define SIZE_KINDS  8
#define KINDS	    (SIZE_KINDS + 8)
#define WAIT_RANGES 33

struct state {
	struct segment segments[KINDS];
	uint64_t entered[KINDS], returned[KINDS];
	uint64_t waits_from[WAIT_RANGES +
			    1]; /* hits after a wait of this many binary digits or more */
	uint32_t clock;
};

static int binary_digits(uint64_t value)
{
	return value ? 64 - __builtin_clzll(value) : 0;
}

static int start(struct virtual_cache *cache)
{
	segmented_start(cache, KINDS);
	return 0;
}

static void enter(struct virtual_cache *cache, uint32_t slot, int kind)
{
	struct state *state = cache->state;

	state->entered[kind]++;
	segmented_at(cache, slot)->stamp = state->clock++;
	segmented_push(cache, slot, kind);
}

static void hit(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	struct state *state = cache->state;
	int kind = segmented_at(cache, slot)->segment;

	for (int range = binary_digits(state->clock - segmented_at(cache, slot)->stamp); range >= 0;
	     range--)
		state->waits_from[range]++;
	state->returned[kind]++;
	segmented_remove(cache, slot);
	enter(cache, slot, kind < SIZE_KINDS ? SIZE_KINDS : kind + (kind < KINDS - 1));
}

static void insert(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	/* Below 512 bytes, then in steps of four times. */
	int kind = binary_digits(request->size >> 8) / 2;

	enter(cache, slot, kind < SIZE_KINDS ? kind : SIZE_KINDS - 1);
}

static double value(const struct state *state, int kind, uint32_t wait)
{
	int range = binary_digits(wait);
	double through = (double)wait * 2 / (double)(UINT64_C(1) << range) - 1;
	double later = (double)state->waits_from[range] * (1 - through) +
		       (double)state->waits_from[range + 1] * through;

	/* The last term leaves older objects behind where no wait so long has been seen. */
	return (double)(state->returned[kind] + 1) / (double)(state->entered[kind] + 2) *
	       (later + 1.0 / wait);
}

static uint32_t victim(struct virtual_cache *cache)
{
	const struct state *state = cache->state;
	uint32_t lowest = NO_SLOT;
	double lowest_value = 0;

	for (int kind = 0; kind < KINDS; kind++) {
		uint32_t slot = segment_oldest(cache, kind);

		if (slot == NO_SLOT)
			continue;

		double own =
			value(state, kind, (state->clock - segmented_at(cache, slot)->stamp) | 1);

		if (lowest == NO_SLOT || own < lowest_value) {
			lowest = slot;
			lowest_value = own;
		}
	}
	return lowest;
}

const struct expert expert_lrv = {
	.name = "lrv",
	.summary = "evicts the least likely to be requested again",
	.state_size = sizeof(struct state),
	.record_size = sizeof(struct segmented_record),
	.start = start,
	.hit = hit,
	.insert = insert,
	.victim = victim,
	.remove = segmented_remove,
};
