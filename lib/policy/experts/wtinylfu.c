/* Einziger, Friedman and Manes, 2017: a small LRU window before a segmented LRU. */
#include "lib/policy/segmented.h"
#include "lib/policy/sketch.h"

/* Counts halve after this many requests for each object held. */
#define SAMPLE_FACTOR 10

enum {
	WINDOW,
	PROBATION,
	PROTECTED,
	SEGMENTS
};

struct state {
	struct segment segments[SEGMENTS];
	struct sketch sketch;
	uint64_t incoming_bytes;
};

static uint64_t window_bytes(const struct virtual_cache *cache)
{
	return cache->capacity_bytes / 100;
}

static int start(struct virtual_cache *cache)
{
	segmented_start(cache, SEGMENTS);
	((struct state *)cache->state)->sketch.seed = cache->objects.seed;
	return 0;
}

static void stop(struct virtual_cache *cache)
{
	sketch_free(&((struct state *)cache->state)->sketch);
}

static int reserve(struct virtual_cache *cache, uint32_t room)
{
	return sketch_reserve(&((struct state *)cache->state)->sketch, room);
}

static void count(struct virtual_cache *cache, uint64_t id)
{
	bool filling = cache->used_bytes < cache->capacity_bytes / 2 &&
		       cache->objects.count != cache->most_objects;

	sketch_add(&((struct state *)cache->state)->sketch, id,
		   filling ? UINT64_MAX : (uint64_t)SAMPLE_FACTOR * cache->objects.count);
}

static void hit(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	count(cache, request->id);
	segmented_move(cache, slot,
		       segmented_at(cache, slot)->segment == WINDOW ? WINDOW : PROTECTED);
	while (segment_of(cache, PROTECTED)->bytes > cache->capacity_bytes / 5 * 4)
		segmented_move(cache, segment_oldest(cache, PROTECTED), PROBATION);
}

static void miss(struct virtual_cache *cache, const struct policy_request *request)
{
	count(cache, request->id);
	((struct state *)cache->state)->incoming_bytes = request->size;
}

/* Passes the window's overflow on while there is room. Returns the first that must compete. */
static uint32_t drain_window(struct virtual_cache *cache)
{
	const struct state *state = cache->state;
	const struct segment *window = &state->segments[WINDOW];

	while (window->bytes && window->bytes + state->incoming_bytes > window_bytes(cache)) {
		uint32_t slot = window->queue.oldest;
		uint64_t main_bytes =
			state->segments[PROBATION].bytes + state->segments[PROTECTED].bytes;

		if (main_bytes + entry_size(record_at(cache, slot)) >
		    cache->capacity_bytes - window_bytes(cache))
			return slot;
		segmented_move(cache, slot, PROBATION);
	}
	return NO_SLOT;
}

static void insert(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request)
{
	drain_window(cache);
	segmented_push(cache, slot, WINDOW);
}

static uint32_t victim(struct virtual_cache *cache)
{
	struct state *state = cache->state;
	uint32_t candidate = drain_window(cache);
	uint32_t resident =
		segment_oldest(cache, state->segments[PROBATION].bytes ? PROBATION : PROTECTED);

	if (resident == NO_SLOT)
		return segment_oldest(cache, WINDOW);
	if (candidate == NO_SLOT ||
	    sketch_estimate(&state->sketch, id_map_id(&cache->objects, candidate)) >
		    sketch_estimate(&state->sketch, id_map_id(&cache->objects, resident)))
		return resident;
	return candidate;
}

const struct expert expert_wtinylfu = {
	.name = "wtinylfu",
	.summary = "admits only what is requested more often than the victim",
	.state_size = sizeof(struct state),
	.record_size = sizeof(struct segmented_record),
	.memory_bytes = sketch_memory_bytes,
	.start = start,
	.stop = stop,
	.reserve = reserve,
	.hit = hit,
	.miss = miss,
	.insert = insert,
	.victim = victim,
	.remove = segmented_remove,
};
