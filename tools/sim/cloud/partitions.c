/*
 * partition-hits and partition-load. Clients are in two regions, with 70% and 30% of the requests
 * and 60% and 40% of the caches. Each region mostly asks the origins of its own prefixes.
 */
#include <endian.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/partition/partition.h"
#include "lib/partition/settings.h"
#include "lib/plot/plot.h"
#include "lib/random/zipf.h"
#include "tools/sim/cloud/experiments.h"

#define OBJECTS_PER_REGION  10000
#define PREFIXES_PER_REGION 16
#define OBJECTS_PER_CACHE   500
#define EXPONENT	    0.9
#define FIRST_REGION_SHARE  0.7
#define OWN_PREFIX_SHARE    0.9
#define FIRST_ORIGIN	    0xc6120001 /* 198.18.0.1 */
#define REQUESTS	    400000
#define REQUEST_GAP_US	    200
#define MOST_CACHES	    20
#define CONFIGURATIONS	    3
#define SIZES		    3
#define LOAD_CACHES	    5

static const char *const configurations[CONFIGURATIONS] = {"flat, static", "partitioned, static",
							   "partitioned, dynamic"};

struct outcome {
	struct network_totals totals;
	double served[MOST_CACHES]; /* each cache's share */
};

static uint32_t first_region_caches(uint32_t caches)
{
	return caches * 3 / 5;
}

static struct network *build(unsigned configuration, uint32_t caches,
			     const struct sim_options *options, struct error *error)
{
	struct scheme_setting settings[MOST_CACHES + 1] = {
		{"hashing", configuration == 2 ? "dynamic" : "static"}};
	struct network_parameters parameters = {&partition_scheme,
						settings,
						1,
						caches,
						.cache_bytes = (uint64_t)OBJECTS_PER_CACHE *
							       EXPERIMENT_OBJECT_BYTES,
						.capacity_objects = OBJECTS_PER_CACHE,
						.seed = options->seed};
	char places[MOST_CACHES][40];

	for (uint32_t node = 0; configuration > 0 && node < caches; node++) {
		snprintf(places[node], sizeof(places[node]), "10.0.0.%u %d %s", node + 1,
			 node < first_region_caches(caches) ? 1 : 2,
			 direction_names[DIRECTION_NORTH + node % 4]);
		settings[parameters.setting_count++] =
			(struct scheme_setting){"place", places[node]};
	}
	return experiment_network(&parameters, options, error);
}

static void request(struct network *network, uint32_t caches, const struct zipf *zipf,
		    struct random *random)
{
	uint32_t split = first_region_caches(caches);
	uint32_t region = random_fraction(random) >= FIRST_REGION_SHARE;
	uint64_t node =
		region ? split + random_below(random, caches - split) : random_below(random, split);
	uint32_t origin_region = random_fraction(random) < OWN_PREFIX_SHARE ? region : !region;
	uint32_t rank = zipf_draw(zipf, random);
	uint32_t prefix = origin_region * PREFIXES_PER_REGION + rank % PREFIXES_PER_REGION;
	struct ip_address origin = ip_address_from_ipv4(htobe32(FIRST_ORIGIN + (prefix << 8)));

	network_request(network, (uint32_t)node, origin_region * OBJECTS_PER_REGION + rank,
			EXPERIMENT_OBJECT_BYTES, &origin);
	network_advance(network, REQUEST_GAP_US);
}

/* The first half is for learning. */
static void measure(struct network *network, uint32_t caches, const struct zipf *zipf,
		    const struct sim_options *options, struct outcome *outcome)
{
	struct random random = random_seeded(options->seed);
	uint64_t half = ((options->requests ?: REQUESTS) + 1) / 2;
	int64_t before[MOST_CACHES];

	for (uint64_t i = 0; i < half; i++)
		request(network, caches, zipf, &random);
	network_reset_totals(network);
	for (uint32_t node = 0; node < caches; node++)
		before[node] = experiment_field(network, &partition_scheme, node, "served");
	for (uint64_t i = 0; i < half; i++)
		request(network, caches, zipf, &random);
	outcome->totals = network_totals(network);
	for (uint32_t node = 0; node < caches; node++) {
		int64_t served = experiment_field(network, &partition_scheme, node, "served");

		outcome->served[node] = (double)(served - before[node]) / (double)half;
	}
}

/* Adds a row. Returns false on failure. */
static bool run_case(unsigned configuration, uint32_t caches, const struct sim_options *options,
		     struct outcome *outcome, json_t *rows, struct error *error)
{
	struct zipf *zipf = zipf_create(OBJECTS_PER_REGION, EXPONENT);
	struct network *network = zipf ? build(configuration, caches, options, error) : NULL;

	if (!zipf)
		error_format(error, "out of memory");
	if (network)
		measure(network, caches, zipf, options, outcome);
	zipf_free(zipf);
	if (!network)
		return false;
	network_free(network);

	json_t *served = json_array();

	for (uint32_t node = 0; node < caches; node++)
		json_array_append_new(served, json_real(outcome->served[node]));
	json_t *row = json_pack("{ss ss si so}", "scheme", partition_scheme.name, "configuration",
				configurations[configuration], "nodes", caches, "served", served);

	json_array_append_new(rows, experiment_add_totals(row, &outcome->totals));
	return true;
}

static int finish(const struct sim_options *options, const struct cli_column *columns, json_t *rows,
		  const struct plot *plot, const char *const *groups, struct error *error)
{
	sim_print_rows(options, columns, rows);
	if (options->plot_path &&
	    plot_bars(plot, groups, plot->series->count, options->plot_path, error) < 0)
		return EXIT_FAILURE;
	return EXIT_SUCCESS;
}

int partition_hits(const struct sim_options *options, struct error *error)
{
	static const struct cli_column columns[] = {{"CONFIGURATION", "configuration", CLI_TEXT},
						    {"CACHES", "nodes", CLI_NUMBER},
						    {"MISSES", "miss_ratio", CLI_PERCENT},
						    {"HOPS", "hops", CLI_NUMBER},
						    {0}};
	static const uint32_t sizes[SIZES] = {5, 10, MOST_CACHES};
	static const char *const groups[SIZES] = {"5", "10", "20"};
	double hit_rates[CONFIGURATIONS][SIZES];
	struct plot_series series[CONFIGURATIONS];
	struct plot plot = {"Hit rate of three configurations",
			    {.label = "caches"},
			    {"hit rate", .unit = PLOT_PERCENT},
			    series,
			    CONFIGURATIONS};
	json_t *rows = json_array();

	for (unsigned i = 0; i < SIZES * CONFIGURATIONS; i++) {
		unsigned configuration = i % CONFIGURATIONS, size = i / CONFIGURATIONS;
		struct outcome outcome;

		if (!run_case(configuration, sizes[size], options, &outcome, rows, error)) {
			json_decref(rows);
			return EXIT_USAGE;
		}
		hit_rates[configuration][size] =
			1 - (double)outcome.totals.misses / (double)outcome.totals.requests;
		series[configuration] =
			(struct plot_series){configurations[configuration],
					     .y = hit_rates[configuration], .count = SIZES};
	}
	return finish(options, columns, rows, &plot, groups, error);
}

int partition_load(const struct sim_options *options, struct error *error)
{
	static const struct cli_column columns[] = {
		{"CONFIGURATION", "configuration", CLI_TEXT},
		{"SHARE SERVED BY EACH CACHE", "served", CLI_TEXT},
		{"HANDLED MAX/MEAN", "load_max_over_mean", CLI_NUMBER},
		{0}};
	static const char *const groups[LOAD_CACHES] = {"1", "2", "3", "4", "5"};
	struct outcome outcomes[CONFIGURATIONS];
	struct plot_series series[CONFIGURATIONS];
	struct plot plot = {"Load on five caches",
			    {.label = "cache (1 to 3 form one partition)"},
			    {"share of requests served", .unit = PLOT_PERCENT},
			    series,
			    CONFIGURATIONS};
	json_t *rows = json_array();

	for (unsigned i = 0; i < CONFIGURATIONS; i++) {
		if (!run_case(i, LOAD_CACHES, options, &outcomes[i], rows, error)) {
			json_decref(rows);
			return EXIT_USAGE;
		}
		series[i] = (struct plot_series){configurations[i], .y = outcomes[i].served,
						 .count = LOAD_CACHES};
	}
	return finish(options, columns, rows, &plot, groups, error);
}
