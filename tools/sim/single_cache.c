/* Each policy at each size, side by side in one pass over the trace. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/plot/plot.h"
#include "tools/sim/belady.h"
#include "tools/sim/weight_history.h"

#define REQUESTS_A_SAMPLE 256

struct run {
	struct sim_options options;
	struct simulated_cache caches[SIM_MOST_SIZES * SIM_MOST_NAMES]; /* by size, then policy */
	size_t cache_count;
	bool wants_belady;
	struct belady belady;
	struct simulated_cache *watched; /* whose weights are drawn, or NULL */
	struct weight_history history;
};

static int compare_sizes(const void *a, const void *b)
{
	return (*(const uint64_t *)a > *(const uint64_t *)b) -
	       (*(const uint64_t *)a < *(const uint64_t *)b);
}

static int create_caches(struct run *run, struct error *error)
{
	struct sim_options *options = &run->options;

	if (options->policy_count == 0) {
		options->policies[options->policy_count++] = "lru";
		options->policies[options->policy_count++] = "acme";
	}
	qsort(options->cache_bytes, options->size_count, sizeof(uint64_t), compare_sizes);
	for (size_t i = 0; i < options->size_count * options->policy_count; i++) {
		struct simulated_cache *cache = &run->caches[run->cache_count++];

		cache->name = options->policies[i % options->policy_count];
		cache->capacity_bytes = options->cache_bytes[i / options->policy_count];
		if (strcmp(cache->name, SIM_BELADY) == 0)
			run->wants_belady = true;
		else if (simulated_cache_init(cache, cache->name, cache->capacity_bytes, options,
					      error) < 0)
			return -ENOMEM;
		if (options->weights_plot_path && !run->watched && sim_is_acme(cache->name))
			run->watched = cache;
	}
	return 0;
}

static int feed(struct run *run, struct simulated_cache *cache,
		const struct trace_request *requests, size_t count, struct error *error)
{
	for (size_t at = 0; at < count; at += REQUESTS_A_SAMPLE) {
		size_t length = count - at < REQUESTS_A_SAMPLE ? count - at : REQUESTS_A_SAMPLE;

		if (simulated_cache_replay(cache, requests + at, length, error) < 0)
			return -ENOMEM;
		if (cache == run->watched)
			weight_history_sample(&run->history, cache->policy, cache->tally.requests);
	}
	return 0;
}

static int take_batch(void *context, const struct trace_request *requests, size_t count,
		      struct error *error)
{
	struct run *run = context;

	for (size_t i = 0; i < run->cache_count; i++)
		if (run->caches[i].policy && feed(run, &run->caches[i], requests, count, error) < 0)
			return -ENOMEM;
	return run->wants_belady ? belady_record(&run->belady, requests, count, error) : 0;
}

static int replay_belady(struct run *run, struct error *error)
{
	for (struct simulated_cache *cache = run->caches; cache < run->caches + run->cache_count;
	     cache++)
		if (!cache->policy &&
		    belady_replay(&run->belady, cache->capacity_bytes, &cache->tally, error) < 0)
			return -ENOMEM;
	return 0;
}

static void print_results(const struct run *run)
{
	static const struct cli_column columns[] = {
		{"CACHE", "cache_bytes", CLI_SIZE},
		{"POLICY", "policy", CLI_TEXT},
		{"REQUESTS", "requests", CLI_NUMBER},
		{"MISSES", "misses", CLI_NUMBER},
		{"MISS RATIO", "miss_ratio", CLI_PERCENT},
		{"BYTE MISS RATIO", "byte_miss_ratio", CLI_PERCENT},
		{0},
	};
	json_t *rows = json_array();

	for (size_t i = 0; i < run->cache_count; i++)
		json_array_append_new(rows, simulated_cache_row(&run->caches[i], &run->options));
	sim_print_rows(&run->options, columns, rows);
}

static int plot_misses(const struct run *run, struct error *error)
{
	const struct sim_options *options = &run->options;
	double sizes[SIM_MOST_SIZES], ratios[SIM_MOST_NAMES][SIM_MOST_SIZES];
	struct plot_series series[SIM_MOST_NAMES];
	struct plot plot = {
		.title = "Misses by cache size",
		.x = {.label = "cache size", .unit = PLOT_BYTES, .logarithmic = true},
		.y = {.label = options->objective == POLICY_OBJECTIVE_BYTES ? "byte miss ratio"
									    : "miss ratio",
		      .unit = PLOT_PERCENT},
		.series = series,
		.series_count = options->policy_count,
	};

	for (size_t i = 0; i < run->cache_count; i++) {
		size_t size = i / options->policy_count, policy = i % options->policy_count;
		const struct simulated_cache *cache = &run->caches[i];

		sizes[size] = (double)cache->capacity_bytes;
		ratios[policy][size] = tally_miss_ratio(&cache->tally, options->objective);
		series[policy] = (struct plot_series){cache->name, sizes, ratios[policy], size + 1,
						      sim_is_acme(cache->name)};
	}
	return plot_lines(&plot, options->plot_path, error);
}

static int simulate(struct run *run, struct error *error)
{
	const struct sim_options *options = &run->options;

	if (create_caches(run, error) < 0)
		return EXIT_FAILURE;
	if (options->weights_plot_path && !run->watched) {
		error_format(error, "only acme has weights to plot; add it to --policy");
		return EXIT_USAGE;
	}
	if (sim_replay(options, take_batch, run, error) < 0 || replay_belady(run, error) < 0)
		return EXIT_FAILURE;
	print_results(run);
	if ((options->plot_path && plot_misses(run, error) < 0) ||
	    (run->watched &&
	     weight_history_plot(&run->history, options->weights_plot_path, error) < 0))
		return EXIT_FAILURE;
	return EXIT_SUCCESS;
}

int sim_single_cache(const struct sim_options *options, struct error *error)
{
	struct run *run = calloc(1, sizeof(*run));

	if (!run) {
		error_format(error, "not enough memory to begin");
		return EXIT_FAILURE;
	}
	run->options = *options;

	int status = simulate(run, error);

	for (size_t i = 0; i < run->cache_count; i++)
		policy_free(run->caches[i].policy);
	belady_free(&run->belady);
	free(run);
	return status;
}
