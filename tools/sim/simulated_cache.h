/* One policy at one size, with a count of its misses. */
#pragma once

#include <jansson.h>
#include <string.h>

#include "tools/cli/table.h"
#include "tools/sim/sim.h"

struct tally {
	uint64_t requests, misses;
	double bytes, missed_bytes;
};

struct simulated_cache {
	const char *name;
	uint64_t capacity_bytes;
	struct policy *policy;
	struct tally tally;
};

static inline void tally_count(struct tally *tally, uint64_t size, bool hit)
{
	tally->requests++;
	tally->misses += !hit;
	tally->bytes += (double)size;
	tally->missed_bytes += hit ? 0 : (double)size;
}

static inline bool sim_is_acme(const char *policy)
{
	return strncmp(policy, "acme", strlen("acme")) == 0;
}

double tally_miss_ratio(const struct tally *tally, enum policy_objective objective);

/* Returns 0 or -ENOMEM. The caller frees `policy`. */
int simulated_cache_init(struct simulated_cache *cache, const char *name, uint64_t capacity_bytes,
			 const struct sim_options *options, struct error *error);

/* Returns whether it was a hit. */
bool simulated_cache_request(struct simulated_cache *cache, const struct trace_request *request);

/* Returns 0, or -ENOMEM if the policy's tables could not grow. */
int simulated_cache_replay(struct simulated_cache *cache, const struct trace_request *requests,
			   size_t count, struct error *error);

/* The fields that every result has, for the caller to json_decref. */
json_t *simulated_cache_row(const struct simulated_cache *cache, const struct sim_options *options);

/* Prints the array, which it takes over, as a table or as one JSON object a line. */
void sim_print_rows(const struct sim_options *options, const struct cli_column *columns,
		    json_t *rows);
