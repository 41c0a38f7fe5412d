/* The experiments of the two ADC papers, and one on growth. docs/cluster-results.md has the
 * figures. */
#include <stdio.h>
#include <stdlib.h>

#include "lib/plot/plot.h"
#include "tools/sim/cluster/trial.h"
#include "tools/sim/cluster/workload.h"

#define COUNT_OF(array)	   (sizeof(array) / sizeof((array)[0]))
#define OBJECT_BYTES	   1024
#define POLYGRAPH_REQUESTS 3972000

static const char *const schemes[] = {"adc", "carp-all", "carp-owner"};

static struct trial trial_of(const char *scheme, uint32_t nodes, uint32_t slots)
{
	return (struct trial){
		.scheme = scheme,
		.nodes = nodes,
		.cache_bytes = (uint64_t)slots * OBJECT_BYTES,
		.capacity_objects = slots,
	};
}

static int run(struct trial *trial, struct workload workload, bool first,
	       const struct sim_options *options, struct error *error)
{
	int status = trial_check_options(options, schemes, COUNT_OF(schemes), error);

	if (options->requests)
		workload.requests = options->requests;
	trial->warmup_requests = workload_learning_requests(&workload);
	if (status == EXIT_SUCCESS)
		status = trial_start(trial, options, error);
	if (status == EXIT_SUCCESS &&
	    workload_start(&workload, network_members(trial->network), options->seed, error) < 0)
		status = EXIT_FAILURE;
	for (uint64_t i = 0; i < workload.requests && status == EXIT_SUCCESS; i++)
		status = trial_request(trial, workload_next(&workload), OBJECT_BYTES, 0, error);
	if (status == EXIT_SUCCESS)
		status = trial_finish(trial, options, first, error);
	workload_stop(&workload);
	trial_stop(trial);
	return status;
}

static int compare_on_ten_nodes(struct workload workload, const char *title,
				const struct sim_options *options, struct error *error)
{
	struct trial trials[COUNT_OF(schemes)];

	for (size_t i = 0; i < COUNT_OF(schemes); i++) {
		trials[i] = trial_of(schemes[i], 10, 100);

		int status = run(&trials[i], workload, i == 0, options, error);

		if (status != EXIT_SUCCESS)
			return status;
	}
	return trial_plot(trials, COUNT_OF(trials), title, options, error);
}

static int run_zipf(const struct sim_options *options, struct error *error)
{
	return compare_on_ten_nodes((struct workload){WORKLOAD_ZIPF, 1000000, .objects = 10000},
				    "Zipf 0.8 over 10,000 objects, 10 nodes of 100", options,
				    error);
}

static int run_hot_spot(const struct sim_options *options, struct error *error)
{
	return compare_on_ten_nodes((struct workload){WORKLOAD_HOT_SPOT, 1000000, .objects = 1000},
				    "A hot spot of 1,000 objects, 10 nodes of 100", options, error);
}

static struct trial polygraph_trial(const char *scheme, uint32_t caching, const char *multiple,
				    const char *single)
{
	struct trial trial = trial_of(scheme, 5, caching);

	trial.settings[trial.setting_count++] =
		(struct scheme_setting){"multiple_entries", multiple};
	trial.settings[trial.setting_count++] = (struct scheme_setting){"single_entries", single};
	return trial;
}

static int run_polygraph(const struct sim_options *options, struct error *error)
{
	struct trial trials[4];

	for (size_t i = 0; i < COUNT_OF(trials); i++) {
		struct workload workload = {WORKLOAD_POLYGRAPH, POLYGRAPH_REQUESTS,
					    .hot_share = i < 2 ? 0.1 : 0.9};

		trials[i] = polygraph_trial(i % 2 ? "carp-owner" : "adc", 10000, "20000", "20000");
		trials[i].variant = i < 2 ? "scenario 1" : "scenario 2";

		int status = run(&trials[i], workload, i == 0, options, error);

		if (status != EXIT_SUCCESS)
			return status;
	}
	return trial_plot(trials, COUNT_OF(trials), "Polygraph's hot sets, 5 nodes of 10,000",
			  options, error);
}

static int draw(const struct plot *plot, const struct sim_options *options, struct error *error)
{
	return options->plot_path && plot_lines(plot, options->plot_path, error) < 0 ? EXIT_FAILURE
										     : EXIT_SUCCESS;
}

static int run_tables(const struct sim_options *options, struct error *error)
{
	static const char *const tables[] = {"caching", "multiple", "single"};
	static const double sizes[] = {5000, 10000, 15000, 20000, 25000, 30000};
	const struct workload workload = {WORKLOAD_POLYGRAPH, POLYGRAPH_REQUESTS, .hot_share = 0.1};
	double hit_rates[COUNT_OF(tables)][COUNT_OF(sizes)];
	struct plot_series series[COUNT_OF(tables)];

	for (size_t t = 0; t < COUNT_OF(tables); t++) {
		for (size_t s = 0; s < COUNT_OF(sizes); s++) {
			char size[16], variant[32];

			snprintf(size, sizeof(size), "%.0f", sizes[s]);
			snprintf(variant, sizeof(variant), "%s %s", tables[t], size);

			struct trial trial =
				polygraph_trial("adc", t == 0 ? (uint32_t)sizes[s] : 10000,
						t == 1 ? size : "20000", t == 2 ? size : "20000");

			trial.variant = variant;

			int status = run(&trial, workload, t + s == 0, options, error);

			if (status != EXIT_SUCCESS)
				return status;
			hit_rates[t][s] =
				1 - (double)trial.totals.misses / (double)trial.totals.requests;
		}
		series[t] = (struct plot_series){tables[t], sizes, hit_rates[t],
						 .count = COUNT_OF(sizes)};
	}
	return draw(&(struct plot){"ADC by the size of one table, scenario 1",
				   {.label = "entries"},
				   {"hit rate", .unit = PLOT_PERCENT},
				   series,
				   COUNT_OF(series)},
		    options, error);
}

static int run_scale(const struct sim_options *options, struct error *error)
{
	static const double nodes[] = {10, 30, 100, 300, 1000};
	static const char *const names[] = {"adc, hops", "adc, messages", "carp-owner, hops",
					    "carp-owner, messages"};
	double values[COUNT_OF(names)][COUNT_OF(nodes)];
	struct plot_series series[COUNT_OF(names)];

	for (size_t n = 0; n < COUNT_OF(nodes); n++)
		for (size_t s = 0; s < 2; s++) {
			uint32_t count = (uint32_t)nodes[n];
			struct trial trial = trial_of(s ? "carp-owner" : "adc", count, 100);
			struct workload workload = {WORKLOAD_ZIPF, count * UINT64_C(10000),
						    .objects = count * 1000};
			int status = run(&trial, workload, n + s == 0, options, error);

			if (status != EXIT_SUCCESS)
				return status;
			values[2 * s][n] =
				(double)trial.totals.hops / (double)trial.totals.requests;
			values[2 * s + 1][n] =
				(double)trial.totals.messages / (double)trial.totals.requests;
		}
	for (size_t i = 0; i < COUNT_OF(names); i++)
		series[i] =
			(struct plot_series){names[i], nodes, values[i], .count = COUNT_OF(nodes)};
	return draw(&(struct plot){"The cost of a request as the cluster grows",
				   {"nodes", .logarithmic = true},
				   {.label = "for each request"},
				   series,
				   COUNT_OF(series)},
		    options, error);
}

const struct sim_experiment sim_cluster_experiments[] = {
	{"adc-zipf", "ADC against hashing on Zipf requests", run_zipf},
	{"adc-hotspot", "the same on objects that all hash to one node", run_hot_spot},
	{"adc-polygraph", "the same on two hot-set scenarios", run_polygraph},
	{"adc-tables", "ADC's hit rate by the size of each table", run_tables},
	{"adc-scale", "hops and messages from 10 to 1,000 nodes", run_scale},
	{NULL, NULL, NULL},
};
