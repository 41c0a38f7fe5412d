/* Every policy on a load whose best policy changes half way. Hits are counted in requests. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/plot/plot.h"
#include "lib/trace/generator.h"
#include "tools/sim/acme_experiments.h"
#include "tools/sim/simulated_cache.h"
#include "tools/sim/weight_history.h"

#define CACHE_BYTES	 (4 << 20)
#define RECENT_OBJECTS	 80
#define UNIFORM_OBJECTS	 1024
#define DEFAULT_REQUESTS 200000
#define WINDOWS		 100

struct run {
	struct sim_options options;
	struct simulated_cache caches[SIM_MOST_NAMES]; /* acme is the first */
	size_t cache_count;
	struct generator *halves[2];
	struct tally first_half[SIM_MOST_NAMES];
	double window_ends[WINDOWS], hit_ratios[SIM_MOST_NAMES][WINDOWS];
	double loyal_hit_ratios[WINDOWS]; /* of whichever expert has missed least since the start */
	struct weight_history history;
};

static int create(struct run *run, struct error *error)
{
	run->halves[0] = generator_create(GENERATOR_RECENT, RECENT_OBJECTS, run->options.seed);
	run->halves[1] = generator_create(GENERATOR_UNIFORM, UNIFORM_OBJECTS, run->options.seed);
	if (!run->halves[0] || !run->halves[1])
		return error_set(error, ENOMEM, "not enough memory for the load");
	for (size_t i = 0; policy_name(i); i++)
		if (simulated_cache_init(&run->caches[run->cache_count++], policy_name(i),
					 CACHE_BYTES, &run->options, error) < 0)
			return -ENOMEM;
	return 0;
}

static size_t best_expert_so_far(const struct run *run)
{
	size_t best = run->cache_count - 1;

	for (size_t i = 0; i < run->cache_count; i++)
		if (!sim_is_acme(run->caches[i].name) &&
		    run->caches[i].tally.misses < run->caches[best].tally.misses)
			best = i;
	return best;
}

static void run_window(struct run *run, int window, uint64_t requests)
{
	size_t leader = best_expert_so_far(run);

	for (uint64_t done = 0; done < requests; done++) {
		struct trace_request request = generator_next(run->halves[window >= WINDOWS / 2]);

		for (size_t i = 0; i < run->cache_count; i++)
			if (simulated_cache_request(&run->caches[i], &request))
				run->hit_ratios[i][window] += 1 / (double)requests;
	}
	for (size_t i = 0; window < WINDOWS / 2 && i < run->cache_count; i++)
		run->first_half[i] = run->caches[i].tally;
	run->window_ends[window] = (double)run->caches[0].tally.requests;
	run->loyal_hit_ratios[window] = run->hit_ratios[leader][window];
	weight_history_sample(&run->history, run->caches[0].policy, run->caches[0].tally.requests);
}

static void print_results(const struct run *run)
{
	static const struct cli_column columns[] = {
		{"POLICY", "policy", CLI_TEXT},
		{"MISS RATIO", "miss_ratio", CLI_PERCENT},
		{"FIRST HALF", "first_half_miss_ratio", CLI_PERCENT},
		{"SECOND HALF", "second_half_miss_ratio", CLI_PERCENT},
		{0},
	};
	json_t *rows = json_array();

	for (size_t i = 0; i < run->cache_count; i++) {
		json_t *row = simulated_cache_row(&run->caches[i], &run->options);
		const struct tally *half = &run->first_half[i];
		double later_misses = (double)(run->caches[i].tally.misses - half->misses);

		json_object_set_new(row, "first_half_miss_ratio",
				    json_real(tally_miss_ratio(half, POLICY_OBJECTIVE_REQUESTS)));
		json_object_set_new(row, "second_half_miss_ratio",
				    json_real(later_misses / (double)half->requests));
		json_array_append_new(rows, row);
	}
	sim_print_rows(&run->options, columns, rows);
}

static struct plot_series series_of(const struct run *run, const char *name)
{
	size_t i = 0;

	while (strcmp(run->caches[i].name, name) != 0)
		i++;
	return (struct plot_series){name, run->window_ends, run->hit_ratios[i], WINDOWS, i == 0};
}

static int plot_hits(const struct run *run, struct error *error)
{
	const struct plot_series series[] = {
		series_of(run, "acme"),
		series_of(run, "lru"),
		series_of(run, "size"),
		{"best expert since the start", run->window_ends, run->loyal_hit_ratios, WINDOWS,
		 false},
	};
	const struct plot plot = {
		.title = "A load that favours LRU, and then SIZE",
		.x = {.label = "requests"},
		.y = {.label = "hit ratio", .unit = PLOT_PERCENT},
		.series = series,
		.series_count = sizeof(series) / sizeof(series[0]),
	};

	return plot_lines(&plot, run->options.plot_path, error);
}

static int simulate(struct run *run, struct error *error)
{
	const struct sim_options *options = &run->options;
	uint64_t requests = options->requests ? options->requests : DEFAULT_REQUESTS;

	if (create(run, error) < 0)
		return -ENOMEM;
	for (int window = 0; window < WINDOWS; window++)
		run_window(run, window, (requests - 1) / WINDOWS + 1);
	print_results(run);
	if (options->plot_path && plot_hits(run, error) < 0)
		return -EIO;
	return options->weights_plot_path
		       ? weight_history_plot(&run->history, options->weights_plot_path, error)
		       : 0;
}

int sim_acme_switch(const struct sim_options *options, struct error *error)
{
	if (options->trace.path || options->size_count || options->policy_count ||
	    options->setting_count) {
		error_format(error, "acme-switch has its own load, size and policies; it takes "
				    "--requests and --seed");
		return EXIT_USAGE;
	}

	struct run *run = calloc(1, sizeof(*run));

	if (!run) {
		error_format(error, "not enough memory to begin");
		return EXIT_FAILURE;
	}
	run->options = *options;
	run->options.objective = POLICY_OBJECTIVE_REQUESTS;

	int status = simulate(run, error);

	for (size_t i = 0; i < run->cache_count; i++)
		policy_free(run->caches[i].policy);
	generator_free(run->halves[0]);
	generator_free(run->halves[1]);
	free(run);
	return status < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
