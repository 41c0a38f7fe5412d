/*
 * Two caches of one size and policy in a row. The first filters out the requests that its policy
 * suits, so a second with the same fixed policy has little left to hit.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/plot/plot.h"
#include "lib/trace/generator.h"
#include "tools/sim/acme_experiments.h"
#include "tools/sim/simulated_cache.h"

#define DEFAULT_CACHE_BYTES (32 << 20)
#define DEFAULT_REQUESTS    500000
#define OBJECTS		    20000

struct run {
	const struct sim_options *options;
	struct chain {
		struct simulated_cache first, second;
	} chains[SIM_MOST_NAMES];
	size_t chain_count;
};

static int create(struct run *run, struct error *error)
{
	static const char *const defaults[] = {"lru", "acme"};
	const struct sim_options *options = run->options;
	const char *const *names = options->policy_count ? options->policies : defaults;
	size_t count = options->policy_count ? options->policy_count : 2;
	uint64_t bytes = options->size_count ? options->cache_bytes[0] : DEFAULT_CACHE_BYTES;

	for (size_t i = 0; i < count; i++) {
		struct chain *chain = &run->chains[run->chain_count++];

		if (simulated_cache_init(&chain->first, names[i], bytes, options, error) < 0 ||
		    simulated_cache_init(&chain->second, names[i], bytes, options, error) < 0)
			return -ENOMEM;
	}
	return 0;
}

static int take_batch(void *context, const struct trace_request *requests, size_t count,
		      struct error *error)
{
	struct run *run = context;

	for (struct chain *chain = run->chains; chain < run->chains + run->chain_count; chain++)
		for (size_t i = 0; i < count; i++)
			if (!simulated_cache_request(&chain->first, &requests[i]) &&
			    simulated_cache_replay(&chain->second, &requests[i], 1, error) < 0)
				return -ENOMEM;
	return 0;
}

static int generate(struct run *run, struct error *error)
{
	struct generator *generator = generator_create(GENERATOR_ZIPF, OBJECTS, run->options->seed);
	uint64_t requests = run->options->requests ? run->options->requests : DEFAULT_REQUESTS;
	int status = generator ? 0 : error_set(error, ENOMEM, "not enough memory for the load");

	for (uint64_t done = 0; done < requests && status == 0; done++) {
		struct trace_request request = generator_next(generator);

		status = take_batch(run, &request, 1, error);
	}
	generator_free(generator);
	return status;
}

/* The two as one cache: what reaches the origin, out of what the clients ask. */
static struct simulated_cache combine(const struct chain *chain)
{
	struct simulated_cache both = chain->first;

	both.tally.misses = chain->second.tally.misses;
	both.tally.missed_bytes = chain->second.tally.missed_bytes;
	return both;
}

static double hit_ratio(const struct run *run, const struct simulated_cache *cache)
{
	return 1 - tally_miss_ratio(&cache->tally, run->options->objective);
}

static void print_results(const struct run *run)
{
	static const struct cli_column columns[] = {
		{"POLICY", "policy", CLI_TEXT},
		{"EACH CACHE", "cache_bytes", CLI_SIZE},
		{"FIRST HITS", "first_hit_ratio", CLI_PERCENT},
		{"SECOND HITS", "second_hit_ratio", CLI_PERCENT},
		{"MISS RATIO", "miss_ratio", CLI_PERCENT},
		{"BYTE MISS RATIO", "byte_miss_ratio", CLI_PERCENT},
		{0},
	};
	json_t *rows = json_array();

	for (const struct chain *chain = run->chains; chain < run->chains + run->chain_count;
	     chain++) {
		struct simulated_cache both = combine(chain);
		json_t *row = simulated_cache_row(&both, run->options);

		json_object_set_new(row, "first_hit_ratio",
				    json_real(hit_ratio(run, &chain->first)));
		json_object_set_new(row, "second_hit_ratio",
				    json_real(hit_ratio(run, &chain->second)));
		json_array_append_new(rows, row);
	}
	sim_print_rows(run->options, columns, rows);
}

static int plot_hits(const struct run *run, struct error *error)
{
	static const char *const groups[] = {"first cache", "second, of the rest", "both"};
	struct plot_series series[SIM_MOST_NAMES];
	double ratios[SIM_MOST_NAMES][3];
	const struct plot plot = {
		.title = "Two caches in a row",
		.y = {.label = run->options->objective == POLICY_OBJECTIVE_BYTES ? "byte hit ratio"
										 : "hit ratio",
		      .unit = PLOT_PERCENT},
		.series = series,
		.series_count = run->chain_count,
	};

	for (size_t i = 0; i < run->chain_count; i++) {
		struct simulated_cache both = combine(&run->chains[i]);

		ratios[i][0] = hit_ratio(run, &run->chains[i].first);
		ratios[i][1] = hit_ratio(run, &run->chains[i].second);
		ratios[i][2] = hit_ratio(run, &both);
		series[i] = (struct plot_series){.name = both.name, .y = ratios[i], .count = 3};
	}
	return plot_bars(&plot, groups, 3, run->options->plot_path, error);
}

static const char *find_complaint(const struct sim_options *options)
{
	for (size_t i = 0; i < options->policy_count; i++)
		if (strcmp(options->policies[i], SIM_BELADY) == 0)
			return "belady can only be a single cache";
	if (options->size_count > 1 || (options->trace.path && options->size_count == 0))
		return "give acme-chain one --cache-size";
	if (options->weights_plot_path || options->setting_count)
		return "acme-chain takes neither --plot-weights nor --set";
	return NULL;
}

int sim_acme_chain(const struct sim_options *options, struct error *error)
{
	struct run run = {.options = options};
	const char *complaint = find_complaint(options);

	if (complaint) {
		error_format(error, "%s", complaint);
		return EXIT_USAGE;
	}

	int status = create(&run, error);

	if (status == 0)
		status = options->trace.path ? sim_replay(options, take_batch, &run, error)
					     : generate(&run, error);
	if (status == 0)
		print_results(&run);
	if (status == 0 && options->plot_path)
		status = plot_hits(&run, error);
	for (size_t i = 0; i < run.chain_count; i++) {
		policy_free(run.chains[i].first.policy);
		policy_free(run.chains[i].second.policy);
	}
	return status < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
