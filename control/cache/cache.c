/* Admission and eviction: keeps the store in step with what the policy decides. */
#include "control/cache/state.h"

#define NO_RESIDENT UINT32_MAX

static uint64_t id_of(const struct cache *cache, const struct guoid *guoid)
{
	return guoid_hash(guoid, &cache->secret);
}

static uint32_t take_handle(struct cache *cache, const struct cache_object *object)
{
	uint32_t handle = cache->first_unused;

	if (handle == NO_RESIDENT)
		handle = cache->residents_used++;
	else
		cache->first_unused = cache->residents[handle].next_unused;
	cache->residents[handle] = (struct resident){.guoid = object->guoid, .size = object->size};
	return handle;
}

static void count_contents(struct cache *cache)
{
	cache->counters.objects = store_object_count(cache->dataplane->store);
	cache->counters.cached_bytes = store_object_bytes(cache->dataplane->store);
}

/* For an object that the policy does not hold, whether or not it ever reached the store. */
static void forget(struct cache *cache, uint32_t handle)
{
	struct resident *resident = &cache->residents[handle];

	if (store_remove(cache->dataplane->store, &resident->guoid)) {
		count_contents(cache);
		NOTIFY(cache, evicted, &resident->guoid, resident->size);
	}
	*resident = (struct resident){.next_unused = cache->first_unused};
	cache->first_unused = handle;
}

static void on_eviction(void *context, uint64_t id, uint32_t handle)
{
	struct cache *cache = context;

	cache->counters.evictions++;
	forget(cache, handle);
}

int cache_init(struct cache *cache, struct policy_parameters *parameters, struct error *error)
{
	parameters->evicted = on_eviction;
	parameters->context = cache;
	cache->policy = policy_create(parameters, error);
	if (!cache->policy)
		return -ENOMEM;

	/* One more, for the newcomer that the policy is deciding on. */
	cache->residents = calloc(parameters->most_objects + 1, sizeof(struct resident));
	if (!cache->residents)
		return error_set(error, ENOMEM, "no memory for the list of objects");
	cache->first_unused = NO_RESIDENT;
	cache->max_objects = parameters->most_objects;
	cache->counters.memory_bytes = parameters->capacity_bytes;
	hash_secret_init(&cache->secret);
	return 0;
}

int cache_observe(struct cache *cache, const struct cache_observer *observer)
{
	if (cache->observer_count == MAX_OBSERVERS)
		return -ENOSPC;
	cache->observers[cache->observer_count++] = *observer;
	return 0;
}

static bool admit(struct cache *cache, const struct cache_object *object)
{
	struct policy_request request = {
		.id = id_of(cache, &object->guoid),
		.size = object->size,
		.handle = take_handle(cache, object),
		.cost_us = object->retrieval_us,
		.priority = object->priority,
		.hops = object->hops,
	};

	/* A hit here is another object with the same id, which keeps its place. */
	if (policy_request(cache->policy, &request) != POLICY_ADMITTED) {
		forget(cache, request.handle);
		return false;
	}
	/* The policy counts only bytes, and tiny objects can fill the arena before it thinks so. */
	while (store_insert(cache->dataplane->store, &object->guoid, object->data, object->size) <
	       0)
		if (!policy_evict(cache->policy) || !policy_holds(cache->policy, request.id, NULL))
			return false;
	return true;
}

static bool observers_agree(const struct cache *cache, const struct cache_object *object)
{
	for (unsigned i = 0; i < cache->observer_count; i++) {
		const struct cache_observer *observer = &cache->observers[i];

		if (observer->may_admit && !observer->may_admit(observer->context, object))
			return false;
	}
	return true;
}

static bool offer(struct cache *cache, const struct cache_object *object, bool may_be_vetoed)
{
	NOTIFY(cache, verified, object);
	if (cache_size_of(cache, &object->guoid) > 0) {
		cache_touch(cache, &object->guoid, object->priority, object->hops);
		return true;
	}
	if ((may_be_vetoed && !observers_agree(cache, object)) || !admit(cache, object)) {
		cache->counters.rejections++;
		return false;
	}
	cache->counters.admissions++;
	count_contents(cache);
	NOTIFY(cache, admitted, object);
	return true;
}

bool cache_offer(struct cache *cache, const struct cache_object *object)
{
	return offer(cache, object, false);
}

bool cache_offer_passing(struct cache *cache, const struct cache_object *object)
{
	return offer(cache, object, true);
}

void cache_touch(struct cache *cache, const struct guoid *guoid, uint8_t priority, uint8_t hops)
{
	struct policy_request request = {
		.id = id_of(cache, guoid),
		.size = cache_size_of(cache, guoid),
		.priority = priority,
		.hops = hops,
	};

	if (request.size > 0)
		policy_touch(cache->policy, &request);
}

bool cache_drop(struct cache *cache, const struct guoid *guoid)
{
	uint64_t id = id_of(cache, guoid);
	uint32_t handle;

	if (cache_size_of(cache, guoid) == 0 || !policy_holds(cache->policy, id, &handle))
		return false;
	policy_remove(cache->policy, id);
	forget(cache, handle);
	return true;
}

uint32_t cache_size_of(const struct cache *cache, const struct guoid *guoid)
{
	return locator_size(store_find(cache->dataplane->store, guoid));
}

uint32_t cache_read(const struct cache *cache, const struct guoid *guoid,
		    uint8_t data[OTP_MAX_OBJECT_SIZE])
{
	return store_read(cache->dataplane->store, guoid, data);
}

bool cache_has_room(const struct cache *cache, uint32_t size)
{
	return cache->counters.objects < cache->max_objects &&
	       cache_used_bytes(cache) + size <= cache_capacity_bytes(cache);
}

uint64_t cache_used_bytes(const struct cache *cache)
{
	return cache->counters.cached_bytes;
}

uint64_t cache_capacity_bytes(const struct cache *cache)
{
	return cache->counters.memory_bytes;
}

struct policy *cache_policy(const struct cache *cache)
{
	return cache->policy;
}
