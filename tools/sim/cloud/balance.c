/* cloud-balance: how evenly lookups and updates fall on the beacon points. */
#include <stdio.h>
#include <stdlib.h>

#include "lib/cloud/cloud.h"
#include "lib/plot/plot.h"
#include "lib/random/zipf.h"
#include "tools/sim/cloud/experiments.h"

#define DOCUMENTS      25000
#define HEADLINE_SEEDS 20
#define SWEEP_SEEDS    5
/* Of the lookups and updates in a cycle. */
#define EVENTS_PER_CACHE 10000
#define UPDATE_SHARE	 0.1
#define CYCLE_US	 1000000
#define STEPS_PER_CYCLE	 10
#define COUNT(array)	 (sizeof(array) / sizeof(*(array)))

static const uint32_t ring_sizes[] = {1, 2, 5, 10};
static const double exponents[] = {0, 0.3, 0.6, 0.9, 0.99};

struct balance_case {
	const char *sweep;
	uint32_t caches;
	uint32_t ring_size; /* 1 is static hashing */
	double exponent;
	bool value_loads;
	unsigned seeds;
};

struct balance {
	const struct sim_options *options;
	struct error *error;
	json_t *rows;
	double heaviest[COUNT(ring_sizes)][COUNT(exponents)];
};

static void run_cycle(struct network *network, uint32_t caches, uint64_t events,
		      const struct zipf *zipf, uint64_t first_id, struct random *random)
{
	for (int step = 0; step < STEPS_PER_CYCLE; step++) {
		for (uint64_t i = 0; i < (events + STEPS_PER_CYCLE - 1) / STEPS_PER_CYCLE; i++) {
			uint64_t id = first_id + zipf_draw(zipf, random);
			uint32_t node = (uint32_t)random_below(random, caches);

			if (random_fraction(random) < UPDATE_SHARE)
				network_update(network, node, id, network_now_us(network), NULL, 0);
			else
				network_request(network, node, id, EXPERIMENT_OBJECT_BYTES, NULL);
		}
		network_advance(network, CYCLE_US / STEPS_PER_CYCLE);
	}
}

static const struct scheme *scheme_of(const struct balance_case *test)
{
	return test->ring_size == 1 ? &cloud_static_scheme : &cloud_scheme;
}

/* The caches are too small to keep anything, so that every request is a lookup. */
static bool run_seed(const struct balance *balance, const struct balance_case *test,
		     const struct zipf *zipf, uint64_t seed, struct network_totals *totals)
{
	char ring_size[12];
	struct scheme_setting settings[] = {
		{"ring_size", ring_size},
		{"value_loads", test->value_loads ? "on" : "off"},
		{"cycle", "1s"},
		{"placement", "ad-hoc"},
	};
	struct network_parameters parameters = {scheme_of(test), settings,	   COUNT(settings),
						test->caches,	 .cache_bytes = 1, .seed = seed};
	uint64_t events = balance->options->requests ?: (uint64_t)EVENTS_PER_CACHE * test->caches;
	int learning_cycles = test->ring_size == 1 ? 0 : test->value_loads ? 1 : 4;
	struct random random = random_seeded(seed);

	snprintf(ring_size, sizeof(ring_size), "%u", test->ring_size);
	struct network *network = experiment_network(&parameters, balance->options, balance->error);

	if (!network)
		return false;
	network_advance(network, SCHEME_TICK_US);
	for (int cycle = 0; cycle <= learning_cycles; cycle++) {
		network_reset_totals(network);
		run_cycle(network, test->caches, events, zipf, seed * DOCUMENTS, &random);
	}
	*totals = network_totals(network);
	network_free(network);
	return true;
}

static int compare_reals(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static double median(double *values, unsigned count)
{
	qsort(values, count, sizeof(*values), compare_reals);
	return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

/* Adds a row, and returns its heaviest load over the mean; 0 on failure. */
static double run_case(struct balance *balance, struct balance_case test)
{
	struct zipf *zipf = zipf_create(DOCUMENTS, test.exponent);
	double heaviest[HEADLINE_SEEDS], variation[HEADLINE_SEEDS];
	struct network_totals totals = {0};
	unsigned done = 0;

	if (!zipf)
		error_format(balance->error, "out of memory");
	for (; zipf && done < test.seeds; done++) {
		if (!run_seed(balance, &test, zipf, balance->options->seed * HEADLINE_SEEDS + done,
			      &totals))
			break;
		heaviest[done] = totals.load_max_over_mean;
		variation[done] = totals.load_cv;
	}
	zipf_free(zipf);
	if (done < test.seeds)
		return 0;
	totals.load_max_over_mean = median(heaviest, done);
	totals.load_cv = median(variation, done);
	json_t *row = json_pack("{ss ss si si sf sb si}", "sweep", test.sweep, "scheme",
				scheme_of(&test)->name, "nodes", test.caches, "ring_size",
				test.ring_size, "zipf", test.exponent, "value_loads",
				test.value_loads, "seeds", test.seeds);

	json_array_append_new(balance->rows, experiment_add_totals(row, &totals));
	return totals.load_max_over_mean;
}

static bool run_cases(struct balance *balance)
{
	static const uint32_t larger_clouds[] = {20, 50};
	bool fine = true;

	for (size_t ring = 0; fine && ring < COUNT(ring_sizes); ring++)
		fine = run_case(balance, (struct balance_case){"headline", 10, ring_sizes[ring],
							       0.9, true, HEADLINE_SEEDS}) > 0;
	for (size_t ring = 1; fine && ring < COUNT(ring_sizes); ring++)
		fine = run_case(balance, (struct balance_case){"totals only", 10, ring_sizes[ring],
							       0.9, false, SWEEP_SEEDS}) > 0;
	for (size_t cloud = 0; cloud < COUNT(larger_clouds); cloud++)
		for (size_t ring = 0; fine && ring < COUNT(ring_sizes); ring++)
			fine = run_case(balance,
					(struct balance_case){"ring size", larger_clouds[cloud],
							      ring_sizes[ring], 0.9, true,
							      SWEEP_SEEDS}) > 0;
	for (size_t i = 0; i < COUNT(exponents); i++) {
		for (size_t ring = 0; fine && ring < COUNT(ring_sizes); ring++) {
			balance->heaviest[ring][i] = run_case(
				balance, (struct balance_case){"zipf", 10, ring_sizes[ring],
							       exponents[i], true, SWEEP_SEEDS});
			fine = balance->heaviest[ring][i] > 0;
		}
	}
	return fine;
}

static int draw(const struct balance *balance)
{
	static const char *const names[] = {"static", "rings of 2", "rings of 5", "one ring of 10"};
	struct plot_series series[COUNT(ring_sizes)];
	struct plot plot = {"Beacon points' load in a cloud of 10",
			    {.label = "Zipf exponent"},
			    {"heaviest load over the mean", .tight = true},
			    series,
			    COUNT(series)};

	for (size_t ring = 0; ring < COUNT(series); ring++)
		series[ring] = (struct plot_series){names[ring], exponents, balance->heaviest[ring],
						    .count = COUNT(exponents)};
	return plot_lines(&plot, balance->options->plot_path, balance->error);
}

int cloud_balance(const struct sim_options *options, struct error *error)
{
	static const struct cli_column columns[] = {
		{"SWEEP", "sweep", CLI_TEXT},
		{"SCHEME", "scheme", CLI_TEXT},
		{"CACHES", "nodes", CLI_NUMBER},
		{"RING", "ring_size", CLI_NUMBER},
		{"ZIPF", "zipf", CLI_NUMBER},
		{"SEEDS", "seeds", CLI_NUMBER},
		{"MAX/MEAN", "load_max_over_mean", CLI_NUMBER},
		{"CV", "load_cv", CLI_NUMBER},
		{0},
	};
	struct balance balance = {options, error, .rows = json_array()};

	if (!run_cases(&balance)) {
		json_decref(balance.rows);
		return EXIT_USAGE;
	}
	sim_print_rows(options, columns, balance.rows);
	return options->plot_path && draw(&balance) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
