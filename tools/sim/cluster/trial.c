#include "tools/sim/cluster/trial.h"

#include <errno.h>
#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/cluster/schemes.h"
#include "lib/plot/plot.h"
#include "lib/text/units.h"

#define FIRST_WINDOW_REQUESTS 100
#define US_PER_SECOND	      1000000

static bool is_own_key(const char *key)
{
	return !strcmp(key, "fail") || !strcmp(key, "join") || !strcmp(key, "warmup") ||
	       !strcmp(key, "rate");
}

int trial_check_options(const struct sim_options *options, const char *const *schemes, size_t count,
			struct error *error)
{
	for (size_t i = 0; i < count; i++)
		if (strcmp(schemes[i], "none") != 0 && !scheme_find(schemes[i], error))
			return EXIT_USAGE;
	if (options->policy_count > 1) {
		error_format(error, "a cluster runs one policy; give --policy one name");
		return EXIT_USAGE;
	}
	for (size_t s = 0; s < options->setting_count; s++) {
		const char *text = options->settings[s];
		char key[64];

		snprintf(key, sizeof(key), "%.*s", (int)strcspn(text, "="), text);

		bool known = is_own_key(key);

		for (size_t i = 0; i < count && !known; i++) {
			const struct scheme *scheme = scheme_find(schemes[i], NULL);

			known = scheme && scheme_has_setting(scheme, key);
		}
		if (!known || !strchr(text, '=')) {
			error_format(error,
				     "--set %s: not KEY=VALUE with a key of these schemes; "
				     "`wayside sim --help` lists the keys",
				     text);
			return EXIT_USAGE;
		}
	}
	return EXIT_SUCCESS;
}

static int add_change(struct trial *trial, char *text, bool joins, struct error *error)
{
	struct trial_change *change = &trial->changes[trial->change_count++];
	char *request = strchr(text, '@');
	uint64_t node;

	if (!request)
		return error_set(error, EINVAL, "write NODE@REQUEST, as in 3@50000");
	*request++ = '\0';
	if (parse_count(text, 0, trial->nodes + (joins ? SIM_MOST_NAMES : 0) - 1, &node, error) < 0)
		return -EINVAL;
	*change = (struct trial_change){.node = (uint32_t)node, .joins = joins};
	return parse_count(request, 0, UINT64_MAX, &change->request, error);
}

static int apply_setting(struct trial *trial, char *key, struct error *error)
{
	char *value = strchr(key, '=');

	*value++ = '\0';
	if (!strcmp(key, "warmup"))
		return parse_count(value, 0, UINT64_MAX, &trial->warmup_requests, error);
	if (!strcmp(key, "rate"))
		return parse_count(value, 1, US_PER_SECOND, &trial->requests_per_second, error);
	if (is_own_key(key))
		return add_change(trial, value, !strcmp(key, "join"), error);
	trial->settings[trial->setting_count++] = (struct scheme_setting){key, value};
	return 0;
}

int trial_start(struct trial *trial, const struct sim_options *options, struct error *error)
{
	trial->requests_per_second = 1000;
	trial->window_requests = FIRST_WINDOW_REQUESTS;
	trial->random = random_seeded(hash_mix(options->seed + 1));
	if (id_map_init(&trial->clients, sizeof(uint64_t), 0, 0) < 0) {
		error_format(error, "out of memory");
		return EXIT_FAILURE;
	}
	for (size_t i = 0; i < options->setting_count; i++) {
		trial->setting_texts[i] = strdup(options->settings[i]);
		if (!trial->setting_texts[i]) {
			error_format(error, "out of memory");
			return EXIT_FAILURE;
		}
		if (apply_setting(trial, trial->setting_texts[i], error) < 0) {
			error_prefix(error, "--set %s: ", options->settings[i]);
			return EXIT_USAGE;
		}
	}
	struct network_parameters parameters = {
		.scheme = scheme_find(trial->scheme, NULL),
		.settings = trial->settings,
		.setting_count = trial->setting_count,
		.nodes = trial->nodes,
		.spare_nodes = SIM_MOST_NAMES,
		.cache_bytes = trial->cache_bytes,
		.capacity_objects = trial->capacity_objects,
		.policy = options->policy_count ? options->policies[0] : NULL,
		.objective = options->objective,
		.seed = options->seed,
	};

	trial->network = network_create(&parameters, error);
	return trial->network ? EXIT_SUCCESS : EXIT_USAGE;
}

static int apply_changes(struct trial *trial, struct error *error)
{
	for (size_t i = 0; i < trial->change_count; i++) {
		const struct trial_change *change = &trial->changes[i];

		if (change->request != trial->requests)
			continue;
		if (!change->joins)
			network_fail(trial->network, change->node);
		else if (network_join(trial->network, change->node, error) < 0)
			return EXIT_USAGE;
	}
	return EXIT_SUCCESS;
}

static void close_window(struct trial *trial)
{
	trial->window_ends[trial->window_count] = (double)trial->requests;
	trial->hit_rates[trial->window_count++] =
		(double)trial->window_hits / (double)trial->window_requests;
	trial->window_hits = 0;
	if (trial->window_count < TRIAL_POINTS)
		return;
	trial->window_count /= 2;
	trial->window_requests *= 2;
	for (size_t i = 0; i < trial->window_count; i++) {
		trial->window_ends[i] = trial->window_ends[2 * i + 1];
		trial->hit_rates[i] = (trial->hit_rates[2 * i] + trial->hit_rates[2 * i + 1]) / 2;
	}
}

/*
 * Clients are dealt to the nodes as they first appear. Those of a dead node spread over the rest.
 */
static uint32_t entry_node(struct trial *trial, uint32_t client)
{
	size_t count = network_members(trial->network)->count;
	uint32_t turn = client ? id_map_find(&trial->clients, client) : NO_SLOT;

	if (client && turn == NO_SLOT)
		turn = id_map_add(&trial->clients, client);

	struct random draws = random_seeded(client ? client : random_next(&trial->random));
	uint32_t node = turn == NO_SLOT ? random_below(&draws, count) : turn % count;

	for (size_t attempt = 0; attempt < count && !network_scheme_state(trial->network, node);
	     attempt++)
		node = (uint32_t)random_below(&draws, count);
	return node;
}

int trial_request(struct trial *trial, uint64_t id, uint32_t size, uint32_t client,
		  struct error *error)
{
	struct network *network = trial->network;

	if (apply_changes(trial, error) != EXIT_SUCCESS)
		return EXIT_USAGE;
	if (trial->requests == trial->warmup_requests)
		network_reset_totals(network);
	trial->window_hits += network_request(network, entry_node(trial, client), id, size, NULL);
	trial->requests++;
	network_advance(network, trial->requests * US_PER_SECOND / trial->requests_per_second -
					 network_now_us(network));
	if (trial->requests % trial->window_requests == 0)
		close_window(trial);
	return EXIT_SUCCESS;
}

static double ratio(uint64_t part, uint64_t whole)
{
	return whole ? (double)part / (double)whole : 0;
}

static void print_json(const struct trial *trial, const struct sim_options *options)
{
	const struct network_totals *totals = &trial->totals;
	json_t *line = json_pack(
		"{s:s*, s:s, s:s*, s:i, s:I, s:I, s:f, s:f, s:f, s:f, s:f, s:f, s:f, s:I}",
		"experiment", options->experiment, "scheme", trial->scheme, "variant",
		trial->variant, "nodes", (int)trial->nodes, "cache_bytes",
		(json_int_t)trial->cache_bytes, "requests", (json_int_t)totals->requests,
		"miss_ratio", ratio(totals->misses, totals->requests), "byte_miss_ratio",
		ratio(totals->miss_bytes, totals->bytes), "local_hit_ratio",
		ratio(totals->local_hits, totals->requests), "hops",
		ratio(totals->hops, totals->requests), "messages",
		ratio(totals->messages, totals->requests), "load_cv", totals->load_cv,
		"load_max_over_mean", totals->load_max_over_mean, "timeouts",
		(json_int_t)totals->timeouts);

	json_dumpf(line, stdout, JSON_REAL_PRECISION(6));
	putchar('\n');
	json_decref(line);
}

static void print_row(const struct trial *trial, bool first)
{
	const struct network_totals *totals = &trial->totals;
	char size[SIZE_TEXT_SIZE];

	if (first)
		puts("SCHEME        NODES       SIZE   REQUESTS  HIT RATE  BYTE HIT RATE   HOPS  "
		     "MESSAGES  LOAD CV  MAX/MEAN");
	printf("%-12s %6u %10s %10" PRIu64 " %9.4f %14.4f %6.2f %9.2f %8.3f %9.2f%s%s\n",
	       trial->scheme, trial->nodes, format_size(trial->cache_bytes, size), totals->requests,
	       1 - ratio(totals->misses, totals->requests),
	       1 - ratio(totals->miss_bytes, totals->bytes), ratio(totals->hops, totals->requests),
	       ratio(totals->messages, totals->requests), totals->load_cv,
	       totals->load_max_over_mean, trial->variant ? "  " : "",
	       trial->variant ? trial->variant : "");
}

int trial_finish(struct trial *trial, const struct sim_options *options, bool first,
		 struct error *error)
{
	if (trial->requests <= trial->warmup_requests) {
		error_format(error,
			     "a warmup of %" PRIu64 " leaves none of the %" PRIu64
			     " requests to measure",
			     trial->warmup_requests, trial->requests);
		return EXIT_USAGE;
	}
	trial->totals = network_totals(trial->network);
	if (options->json)
		print_json(trial, options);
	else
		print_row(trial, first);
	fflush(stdout);
	return EXIT_SUCCESS;
}

void trial_stop(struct trial *trial)
{
	network_free(trial->network);
	trial->network = NULL;
	id_map_free(&trial->clients);
	trial->clients = (struct id_map){0};
	for (size_t i = 0; i < SIM_MOST_NAMES; i++) {
		free(trial->setting_texts[i]);
		trial->setting_texts[i] = NULL;
	}
}

int trial_plot(const struct trial *trials, size_t count, const char *title,
	       const struct sim_options *options, struct error *error)
{
	struct plot_series series[SIM_MOST_NAMES];
	char names[SIM_MOST_NAMES][64];
	struct plot plot = {
		title, {.label = "requests"}, {"hit rate", .unit = PLOT_PERCENT}, series, count};

	if (!options->plot_path)
		return EXIT_SUCCESS;
	for (size_t i = 0; i < count; i++) {
		const struct trial *trial = &trials[i];

		snprintf(names[i], sizeof(names[i]), "%s%s%s", trial->scheme,
			 trial->variant ? ", " : "", trial->variant ? trial->variant : "");
		series[i] = (struct plot_series){names[i], trial->window_ends, trial->hit_rates,
						 .count = trial->window_count};
	}
	return plot_lines(&plot, options->plot_path, error) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
