/* Starting and stopping the cache. */
#include "control/cache/state.h"
#include "control/cache/verifier.h"
#include "control/poller.h"
#include "control/services.h"
#include "control/startup/cpus.h"
#include "control/startup/plan.h"
#include "lib/text/units.h"

static struct policy_parameters plan_policy(const struct config *config)
{
	return (struct policy_parameters){
		.name = config->cache.policy,
		.capacity_bytes = config->cache.memory_bytes,
		.most_objects = plan_max_objects(config),
		.objective = config->cache.objective == CONFIG_OBJECTIVE_BYTES
				     ? POLICY_OBJECTIVE_BYTES
				     : POLICY_OBJECTIVE_REQUESTS,
	};
}

static int check(const struct config *config, struct bounds *report, struct error *error)
{
	struct policy_parameters policy = plan_policy(config);
	size_t bytes = policy_memory_bytes(&policy) + policy.most_objects * sizeof(struct resident);
	char size[SIZE_TEXT_SIZE];

	if (report)
		bounds_add(report, "policy",
			   json_pack("{s:s, s:I}", "name", policy.name, "memory_bytes",
				     (json_int_t)bytes),
			   "policy: %s, in at most %s of ordinary memory", policy.name,
			   format_size(bytes, size));
	return 0;
}

static void stop(void *state)
{
	struct cache *cache = state;

	verifier_free(cache->verifier);
	if (cache->policy)
		policy_free(cache->policy);
	free(cache->residents);
	free(cache);
}

static int equip(struct cache *cache, struct appliance *appliance, struct error *error)
{
	const struct config *config = appliance->config;
	struct policy_parameters policy = plan_policy(config);
	cpu_set_t spare_cpus = cpus_without_workers(config);
	struct dataplane_parameters dataplane;

	arc4random_buf(&policy.seed, sizeof(policy.seed));
	if (cache_init(cache, &policy, error) < 0)
		return -ENOMEM;
	/* The configuration's own string does not outlive a reload. */
	for (size_t i = 0; policy_name(i); i++)
		if (strcasecmp(policy_name(i), policy.name) == 0)
			cache->policy_name = policy_name(i);

	plan_dataplane(config, &dataplane);
	cache->verifier = verifier_create(config->cache.verify_threads, &spare_cpus,
					  dataplane_object_buffer_total(&dataplane));
	if (!cache->verifier)
		return config_fail(config, "cache", "verify_threads", error, "cannot start them");
	if (cache_register(cache, appliance) < 0 ||
	    poller_add(appliance->poller, cache_take_in, cache) < 0)
		return error_set(error, ENOSPC, "cannot register the cache's commands");
	return 0;
}

static int start(struct appliance *appliance, void **state, struct error *error)
{
	struct cache *cache = calloc(1, sizeof(*cache));
	int result;

	if (!cache)
		return error_set(error, ENOMEM, "out of memory");
	cache->dataplane = appliance->dataplane;
	result = equip(cache, appliance, error);
	if (result < 0) {
		stop(cache);
		return result;
	}
	*state = appliance->cache = cache;
	return 0;
}

const struct service cache_service = {
	.name = "cache",
	.check = check,
	.start = start,
	.stop = stop,
};
