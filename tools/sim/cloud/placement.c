/*
 * cloud-placement: traffic and storage as documents change more often. As on an appliance, a node
 * that is asked for a document holds its record, and each version is another object.
 */
#include <stdlib.h>

#include "lib/cloud/cloud.h"
#include "lib/cloud/settings.h"
#include "lib/plot/plot.h"
#include "lib/random/zipf.h"
#include "tools/sim/cloud/experiments.h"

#define CACHES	       10
#define DOCUMENTS      5000
#define EXPONENT       0.9
#define REQUESTS       400000
#define REQUEST_GAP_US 1000
#define PLACEMENTS     3
#define SPACES	       2
#define RATES	       5
#define RECORD_BYTES   188
/* Has no factor in common with DOCUMENTS, so it shuffles them. */
#define UPDATE_RANK_STRIDE 1237

static const double updates_per_request[RATES] = {0.001, 0.01, 0.1, 0.3, 1};

struct world {
	struct network *network;
	struct zipf *zipf;
	struct random random;
	uint32_t versions[DOCUMENTS];
	uint16_t holders[DOCUMENTS]; /* of the record: a bit for each node */
	uint32_t changing;	     /* the document whose update is under way */
};

static uint64_t root_id(uint32_t document, uint32_t version)
{
	return (uint64_t)(version + 1) * DOCUMENTS + document;
}

static bool refresh(void *context, const struct guoid *document, uint64_t version,
		    const uint8_t *record, size_t length, struct cloud_change *change)
{
	const struct world *world = context;

	*change = (struct cloud_change){
		.old_root = network_guoid(root_id(world->changing, (uint32_t)version - 1)),
		.new_root = network_guoid(root_id(world->changing, (uint32_t)version)),
	};
	return true;
}

static void request(struct world *world)
{
	uint32_t document = zipf_draw(world->zipf, &world->random);
	uint32_t node = (uint32_t)random_below(&world->random, CACHES);
	struct guoid key = network_guoid(document);

	if (!(world->holders[document] >> node & 1))
		cloud_hold(network_scheme_state(world->network, node), &key,
			   world->versions[document], network_now_us(world->network));
	world->holders[document] |= 1U << node;
	network_request(world->network, node, root_id(document, world->versions[document]),
			EXPERIMENT_OBJECT_BYTES, NULL);
}

/* Updates follow Zipf's law too, but in an order that has nothing to do with popularity. */
static void update(struct world *world)
{
	static const uint8_t record[RECORD_BYTES];
	uint32_t rank = zipf_draw(world->zipf, &world->random);
	uint32_t document = (rank + 1) * UPDATE_RANK_STRIDE % DOCUMENTS;
	uint32_t version = ++world->versions[document];

	world->changing = document;
	network_declare_object(world->network, root_id(document, version), EXPERIMENT_OBJECT_BYTES);
	network_update(world->network, (uint32_t)random_below(&world->random, CACHES), document,
		       version, record, sizeof(record));
}

/* The first half is for learning. */
static struct network_totals live(struct world *world, uint64_t requests, double update_rate)
{
	struct cloud_keeper keeper = {world, .refresh = refresh};

	for (uint32_t node = 0; node < CACHES; node++)
		cloud_attach(network_scheme_state(world->network, node), &keeper);
	for (uint64_t i = 0; i < requests; i++) {
		if (i == requests / 2)
			network_reset_totals(world->network);
		request(world);
		if (random_fraction(&world->random) < update_rate)
			update(world);
		network_advance(world->network, REQUEST_GAP_US);
	}
	return network_totals(world->network);
}

struct placement_case {
	bool limited;
	unsigned placement;
	double update_rate;
};

/* The traffic for each request, in documents; objects and the scheme's messages both count. */
static double traffic_of(const struct network_totals *totals)
{
	return (double)(totals->peer_bytes + totals->origin_bytes + totals->scheme_bytes) /
	       (double)totals->bytes;
}

static json_t *row_of(struct placement_case test, const struct network_totals *totals)
{
	double all_bytes = (double)CACHES * DOCUMENTS * EXPERIMENT_OBJECT_BYTES;
	json_t *row = json_pack("{ss ss ss sf sf sf}", "scheme", cloud_scheme.name, "space",
				test.limited ? "limited" : "unlimited", "placement",
				cloud_placement_names[test.placement], "updates_per_request",
				test.update_rate, "traffic", traffic_of(totals), "stored",
				(double)totals->stored_bytes / all_bytes);

	return experiment_add_totals(row, totals);
}

/* Returns NULL on failure. */
static json_t *run_case(const struct sim_options *options, struct placement_case test,
			struct error *error)
{
	struct scheme_setting settings[] = {
		{"placement", cloud_placement_names[test.placement]},
		{"space_weight", test.limited ? "0.25" : "0"},
	};
	struct network_parameters parameters = {
		&cloud_scheme,
		settings,
		sizeof(settings) / sizeof(*settings),
		CACHES,
		.cache_bytes =
			test.limited ? DOCUMENTS / 2 * EXPERIMENT_OBJECT_BYTES : UINT64_C(1) << 40,
		.capacity_objects = DOCUMENTS,
		.seed = options->seed};
	struct world world = {.zipf = zipf_create(DOCUMENTS, EXPONENT),
			      .random = random_seeded(options->seed)};
	json_t *row = NULL;

	error_format(error, "out of memory");
	world.network = world.zipf ? experiment_network(&parameters, options, error) : NULL;
	if (world.network) {
		struct network_totals totals =
			live(&world, options->requests ?: REQUESTS, test.update_rate);

		row = row_of(test, &totals);
	}
	network_free(world.network);
	zipf_free(world.zipf);
	return row;
}

static int draw(double traffic[SPACES * PLACEMENTS][RATES], const char *path, struct error *error)
{
	static const char *const names[SPACES * PLACEMENTS] = {
		"ad hoc",	   "beacon",	      "utility",
		"ad hoc, limited", "beacon, limited", "utility, limited"};
	struct plot_series series[SPACES * PLACEMENTS];
	struct plot plot = {"Traffic in a cloud of 10",
			    {"updates for each request", .logarithmic = true},
			    {"documents moved for each request", .logarithmic = true},
			    series,
			    SPACES * PLACEMENTS};

	for (int i = 0; i < SPACES * PLACEMENTS; i++)
		series[i] = (struct plot_series){names[i], updates_per_request, traffic[i], RATES,
						 .bold = i % PLACEMENTS == PLACEMENT_UTILITY};
	return plot_lines(&plot, path, error);
}

int cloud_placement(const struct sim_options *options, struct error *error)
{
	static const struct cli_column columns[] = {
		{"SPACE", "space", CLI_TEXT},
		{"UPDATES/REQUEST", "updates_per_request", CLI_NUMBER},
		{"PLACEMENT", "placement", CLI_TEXT},
		{"TRAFFIC", "traffic", CLI_NUMBER},
		{"STORED", "stored", CLI_PERCENT},
		{"MISSES", "miss_ratio", CLI_PERCENT},
		{0},
	};
	double traffic[SPACES * PLACEMENTS][RATES];
	json_t *rows = json_array();

	for (unsigned i = 0; i < SPACES * RATES * PLACEMENTS; i++) {
		unsigned rate = i / PLACEMENTS % RATES;
		struct placement_case test = {i >= RATES * PLACEMENTS, i % PLACEMENTS,
					      updates_per_request[rate]};
		json_t *row = run_case(options, test, error);

		if (!row) {
			json_decref(rows);
			return EXIT_USAGE;
		}
		traffic[test.limited * PLACEMENTS + test.placement][rate] =
			json_real_value(json_object_get(row, "traffic"));
		json_array_append_new(rows, row);
	}
	sim_print_rows(options, columns, rows);
	return options->plot_path && draw(traffic, options->plot_path, error) < 0 ? EXIT_FAILURE
										  : EXIT_SUCCESS;
}
