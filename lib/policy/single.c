/* The policy in which one expert's virtual cache is the real one. */
#include <stdlib.h>

#include "lib/policy/engine.h"
#include "lib/policy/recent.h"
#include "lib/policy/virtual_cache.h"

struct single {
	struct policy policy;
	struct virtual_cache cache;
	struct recent recent;
};

static struct virtual_cache *cache_of(const struct policy *policy)
{
	return &((struct single *)policy)->cache;
}

static struct policy *single_create(const struct policy_parameters *parameters)
{
	const struct expert *expert = all_experts[expert_index(parameters->name)];
	struct single *single = calloc(1, sizeof(*single));

	if (!single || virtual_cache_init(&single->cache, expert, parameters) < 0) {
		free(single);
		return NULL;
	}
	single->policy.engine = &single_engine;
	return &single->policy;
}

static void single_free(struct policy *policy)
{
	virtual_cache_free(cache_of(policy));
	free(policy);
}

static size_t single_memory_bytes(const struct policy_parameters *parameters)
{
	return sizeof(struct single) +
	       virtual_cache_memory_bytes(all_experts[expert_index(parameters->name)],
					  parameters->most_objects);
}

static enum policy_outcome single_request(struct policy *policy,
					  const struct policy_request *request)
{
	struct single *single = (struct single *)policy;
	enum policy_outcome outcome = virtual_cache_request(&single->cache, request);

	recent_count(&single->recent, request->size, outcome == POLICY_HIT);
	return outcome;
}

static void single_prefetch(const struct policy *policy, const struct policy_request *requests,
			    size_t count)
{
	for (size_t i = 0; i < count; i++)
		id_map_prefetch_bucket(&cache_of(policy)->objects, requests[i].id);
	for (size_t i = 0; i < count; i++)
		id_map_prefetch_record(&cache_of(policy)->objects, requests[i].id);
}

static bool single_holds(const struct policy *policy, uint64_t id, uint32_t *handle)
{
	uint32_t slot = id_map_find(&cache_of(policy)->objects, id);

	if (slot != NO_SLOT)
		*handle = ((struct entry *)record_at(cache_of(policy), slot))->handle;
	return slot != NO_SLOT;
}

static bool single_remove(struct policy *policy, uint64_t id)
{
	return virtual_cache_remove(cache_of(policy), id);
}

static bool single_evict(struct policy *policy)
{
	return virtual_cache_evict(cache_of(policy));
}

static struct policy_usage single_usage(const struct policy *policy)
{
	const struct virtual_cache *cache = cache_of(policy);

	return (struct policy_usage){cache->used_bytes, cache->objects.count, cache->out_of_memory};
}

static size_t single_experts(const struct policy *policy, struct policy_expert *experts)
{
	const struct single *single = (const struct single *)policy;

	experts[0] = recent_describe(&single->recent, single->cache.expert->name, 1);
	return 1;
}

const struct policy_engine single_engine = {
	.create = single_create,
	.free = single_free,
	.memory_bytes = single_memory_bytes,
	.request = single_request,
	.prefetch = single_prefetch,
	.holds = single_holds,
	.remove = single_remove,
	.evict = single_evict,
	.usage = single_usage,
	.experts = single_experts,
};
