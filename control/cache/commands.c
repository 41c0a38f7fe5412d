/* What an operator can ask of the cache. */
#include "control/cache/state.h"
#include "control/socket/socket.h"
#include "control/stats/stats.h"

#define EXPERT_COUNTERS(X)                                                         \
	X(weight, RATIO, "The expert's share of the vote")                         \
	X(hit_rate, RATIO, "Recent requests that the expert alone would have hit") \
	X(byte_hit_rate, RATIO, "Recent bytes that the expert alone would have hit")

struct expert_counters {
	EXPERT_COUNTERS(STATS_FIELD)
};

static int list_objects(void *context, struct control_call *call, struct error *error)
{
	const struct cache *cache = context;
	uint64_t handle = 0;
	json_t *objects;

	if (control_call_count(call, "cursor", 0, UINT32_MAX, &handle, error) < 0)
		return -EINVAL;
	objects = json_array();
	for (; handle < cache->residents_used && json_array_size(objects) < CONTROL_PAGE_ITEMS;
	     handle++) {
		const struct resident *resident = &cache->residents[handle];
		char guoid[GUOID_TEXT_SIZE];

		if (resident->size > 0)
			json_array_append_new(objects,
					      json_pack("{s:s, s:i}", "guoid",
							guoid_format(&resident->guoid, guoid),
							"size", (int)resident->size));
	}
	json_object_set_new(call->reply, "objects", objects);
	if (handle < cache->residents_used)
		json_object_set_new(call->reply, "next", json_integer((json_int_t)handle));
	return 0;
}

static int64_t drop_all(struct cache *cache)
{
	int64_t count = 0;

	for (uint32_t handle = 0; handle < cache->residents_used; handle++) {
		struct resident resident = cache->residents[handle];

		count += resident.size > 0 && cache_drop(cache, &resident.guoid);
	}
	return count;
}

/* `guoid` is NULL for all. An object may be in several tiers, so the largest count stands. */
static int64_t purge_everywhere(struct cache *cache, const struct guoid *guoid, struct error *error)
{
	int64_t purged = guoid ? cache_drop(cache, guoid) : drop_all(cache);

	for (unsigned i = 0; i < cache->observer_count; i++) {
		const struct cache_observer *observer = &cache->observers[i];
		int64_t count =
			observer->purge ? observer->purge(observer->context, guoid, error) : 0;

		if (count < 0)
			return count;
		purged = RTE_MAX(purged, count);
	}
	return purged;
}

static int purge(void *context, struct control_call *call, struct error *error)
{
	bool all = json_is_true(json_object_get(call->request, "all"));
	const char *text = NULL;
	struct guoid guoid;
	int64_t purged;

	if (control_call_text(call, "guoid", &text, error) < 0)
		return -EINVAL;
	if (all == (text != NULL))
		return error_set(error, EINVAL, "give either \"guoid\" or \"all\": true");
	if (text && guoid_parse(&guoid, text) < 0)
		return error_set(error, EINVAL, "a GUOID is 40 hex digits");

	/* Otherwise an object that has already passed could enter after its purge. */
	cache_finish_verifying(context);
	purged = purge_everywhere(context, all ? NULL : &guoid, error);
	if (purged < 0)
		return (int)purged;
	json_object_set_new(call->reply, "purged", json_integer(purged));
	return 0;
}

static int list_experts(void *context, struct control_call *call, struct error *error)
{
	const struct cache *cache = context;
	struct policy_expert experts[POLICY_MOST_EXPERTS];
	size_t count = policy_experts(cache->policy, experts);
	json_t *list = json_array();

	for (size_t i = 0; i < count; i++)
		json_array_append_new(list, json_pack("{s:s, s:f, s:f, s:f}", "name",
						      experts[i].name, "weight", experts[i].weight,
						      "hit_rate", experts[i].hit_ratio,
						      "byte_hit_rate", experts[i].byte_hit_ratio));
	json_object_set_new(call->reply, "policy", json_string(cache->policy_name));
	json_object_set_new(call->reply, "experts", list);
	return 0;
}

static bool read_expert(void *context, struct stats_row *row)
{
	const struct cache *cache = context;
	struct policy_expert experts[POLICY_MOST_EXPERTS];
	const struct policy_expert *expert;

	if (row->index >= policy_experts(cache->policy, experts))
		return false;
	expert = &experts[row->index];
	snprintf(row->label, sizeof(row->label), "%s", expert->name);
	*(struct expert_counters *)row->values = (struct expert_counters){
		.weight = (uint64_t)(expert->weight * STATS_RATIO_ONE),
		.hit_rate = (uint64_t)(expert->hit_ratio * STATS_RATIO_ONE),
		.byte_hit_rate = (uint64_t)(expert->byte_hit_ratio * STATS_RATIO_ONE),
	};
	return true;
}

int cache_register(struct cache *cache, struct appliance *appliance)
{
	static const struct stats_declaration of_cache[] = {CACHE_COUNTERS(STATS_DECLARE){0}};
	static const struct stats_declaration of_expert[] = {EXPERT_COUNTERS(STATS_DECLARE){0}};
	const struct stats_group counters = {
		.shape = STATS_PLAIN,
		.declarations = of_cache,
		.values = &cache->counters,
	};
	const struct stats_group experts = {
		.shape = STATS_ROWS,
		.name = "experts",
		.label = "expert",
		.declarations = of_expert,
		.read = read_expert,
		.context = cache,
	};

	if (control_socket_register(appliance->server, "cache list", list_objects, cache) < 0 ||
	    control_socket_register(appliance->server, "cache purge", purge, cache) < 0 ||
	    control_socket_register(appliance->server, "experts", list_experts, cache) < 0 ||
	    stats_register(appliance->stats, &counters) < 0 ||
	    stats_register(appliance->stats, &experts) < 0)
		return -ENOSPC;
	return 0;
}
