#include "lib/policy/acme/panel.h"

#include <errno.h>

/* An expert that prefers small objects holds more of them than the real cache does. */
#define MOST_SEAT_OBJECTS (4 * SAMPLE_OBJECTS)

static uint32_t seat_objects(uint32_t most_objects, unsigned int shift)
{
	uint32_t share = most_objects >> shift;

	return share && share < MOST_SEAT_OBJECTS ? share : MOST_SEAT_OBJECTS;
}

static void seat_evicted(void *context, uint64_t id, uint32_t handle)
{
	struct seat *seat = context;

	seat->panel->dropped(seat->panel->context, id, (int)(seat - seat->panel->seats));
}

int panel_init(struct panel *panel, const struct policy_parameters *parameters,
	       panel_dropped_fn *dropped, void *context)
{
	struct policy_parameters own = *parameters;

	panel->capacity_bytes = parameters->capacity_bytes;
	panel->most_objects = parameters->most_objects;
	panel->seed = parameters->seed;
	panel->dropped = dropped;
	panel->context = context;
	own.most_objects = parameters->most_objects ? seat_objects(parameters->most_objects, 0) : 0;
	own.evicted = seat_evicted;
	for (int i = 0; i < EXPERT_COUNT; i++) {
		own.context = &panel->seats[i];
		panel->seats[i].panel = panel;
		if (virtual_cache_init(&panel->seats[i].cache, all_experts[i], &own) < 0)
			return -ENOMEM;
	}
	panel_set_shift(panel, 0);
	return 0;
}

void panel_free(struct panel *panel)
{
	for (int i = 0; i < EXPERT_COUNT; i++)
		virtual_cache_free(&panel->seats[i].cache);
}

size_t panel_memory_bytes(uint32_t most_objects)
{
	size_t bytes = 0;

	for (int i = 0; i < EXPERT_COUNT; i++)
		bytes += virtual_cache_memory_bytes(all_experts[i], seat_objects(most_objects, 0));
	return bytes;
}

bool panel_out_of_memory(const struct panel *panel)
{
	for (int i = 0; i < EXPERT_COUNT; i++)
		if (panel->seats[i].cache.out_of_memory)
			return true;
	return false;
}

struct panel_answer panel_request(struct panel *panel, const struct policy_request *request)
{
	struct panel_answer answer = {0};

	for (int i = 0; i < EXPERT_COUNT; i++)
		id_map_prefetch_bucket(&panel->seats[i].cache.objects, request->id);
	for (int i = 0; i < EXPERT_COUNT; i++) {
		enum policy_outcome outcome =
			virtual_cache_request(&panel->seats[i].cache, request);

		recent_count(&panel->seats[i].recent, request->size, outcome == POLICY_HIT);
		answer.hits |= (expert_set)(outcome == POLICY_HIT) << i;
		answer.holders |= (expert_set)(outcome != POLICY_REJECTED) << i;
	}
	return answer;
}

void panel_remove(struct panel *panel, uint64_t id)
{
	for (int i = 0; i < EXPERT_COUNT; i++)
		virtual_cache_remove(&panel->seats[i].cache, id);
}

void panel_set_shift(struct panel *panel, unsigned int shift)
{
	panel->shift = shift;
	for (int i = 0; i < EXPERT_COUNT; i++) {
		struct virtual_cache *cache = &panel->seats[i].cache;

		cache->capacity_bytes = panel->capacity_bytes >> shift;
		cache->most_objects = seat_objects(panel->most_objects, shift);
		for (uint32_t slot = 0; slot < cache->objects.slots_used; slot++)
			if (id_map_holds(&cache->objects, slot) &&
			    !panel_samples(panel, id_map_id(&cache->objects, slot)))
				virtual_cache_remove(cache, id_map_id(&cache->objects, slot));
	}
}
