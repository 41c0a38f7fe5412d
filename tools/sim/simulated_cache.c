#include "tools/sim/simulated_cache.h"

#include <errno.h>
#include <math.h>

#include "tools/cli/client.h"

#define PREFETCHED_REQUESTS 32

double tally_miss_ratio(const struct tally *tally, enum policy_objective objective)
{
	if (tally->requests == 0)
		return 0;
	return objective == POLICY_OBJECTIVE_BYTES
		       ? tally->missed_bytes / tally->bytes
		       : (double)tally->misses / (double)tally->requests;
}

int simulated_cache_init(struct simulated_cache *cache, const char *name, uint64_t capacity_bytes,
			 const struct sim_options *options, struct error *error)
{
	struct policy_parameters parameters = {
		.name = name,
		.capacity_bytes = capacity_bytes,
		.objective = options->objective,
		.seed = options->seed,
	};

	*cache = (struct simulated_cache){
		name, capacity_bytes, policy_create(&parameters, error), {0}};
	return cache->policy ? 0 : -ENOMEM;
}

static struct policy_request for_policy(const struct trace_request *request)
{
	return (struct policy_request){
		.id = request->id,
		.size = request->size,
		.cost_us = request->cost_us,
		.priority = request->priority,
		.hops = request->hops,
	};
}

bool simulated_cache_request(struct simulated_cache *cache, const struct trace_request *request)
{
	struct policy_request converted = for_policy(request);
	bool hit = policy_request(cache->policy, &converted) == POLICY_HIT;

	tally_count(&cache->tally, request->size, hit);
	return hit;
}

int simulated_cache_replay(struct simulated_cache *cache, const struct trace_request *requests,
			   size_t count, struct error *error)
{
	for (size_t done = 0; done < count;) {
		struct policy_request next[PREFETCHED_REQUESTS];
		size_t length =
			count - done < PREFETCHED_REQUESTS ? count - done : PREFETCHED_REQUESTS;

		for (size_t i = 0; i < length; i++)
			next[i] = for_policy(&requests[done + i]);
		policy_prefetch(cache->policy, next, length);
		for (size_t i = 0; i < length; i++)
			simulated_cache_request(cache, &requests[done++]);
	}
	if (policy_usage(cache->policy).out_of_memory)
		return error_set(error, ENOMEM,
				 "not enough memory for %s; try fewer policies or sizes at once",
				 cache->name);
	return 0;
}

json_t *simulated_cache_row(const struct simulated_cache *cache, const struct sim_options *options)
{
	return json_pack(
		"{s:s, s:I, s:s, s:I, s:I, s:I, s:f, s:f}", "policy", cache->name, "cache_bytes",
		(json_int_t)cache->capacity_bytes, "objective",
		policy_objective_name(options->objective), "requests",
		(json_int_t)cache->tally.requests, "misses", (json_int_t)cache->tally.misses,
		"missed_bytes", (json_int_t)fmin(cache->tally.missed_bytes, 0x1p62), "miss_ratio",
		tally_miss_ratio(&cache->tally, POLICY_OBJECTIVE_REQUESTS), "byte_miss_ratio",
		tally_miss_ratio(&cache->tally, POLICY_OBJECTIVE_BYTES));
}

void sim_print_rows(const struct sim_options *options, const struct cli_column *columns,
		    json_t *rows)
{
	if (!options->json)
		cli_print_table(columns, rows);
	for (size_t i = 0; options->json && i < json_array_size(rows); i++)
		cli_print_json(json_array_get(rows, i));
	json_decref(rows);
}
