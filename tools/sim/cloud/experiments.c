#include "tools/sim/cloud/experiments.h"

const struct sim_experiment sim_cloud_experiments[] = {
	{"cloud-balance", "beacon points' load under static and dynamic hashing", cloud_balance},
	{"cloud-placement", "traffic and storage of three placements as updates grow",
	 cloud_placement},
	{"partition-hits", "hit rates with and without partitions and dynamic hashing",
	 partition_hits},
	{"partition-load", "each cache's load in the same three configurations", partition_load},
	{0},
};

/* The key of a --set KEY=VALUE as the scheme spells it, which outlives the network. */
static const char *find_key(const struct scheme *scheme, const char *text)
{
	size_t length = strcspn(text, "=");

	for (const char *const *key = scheme->setting_keys; text[length] && *key; key++)
		if (strlen(*key) == length && strncmp(*key, text, length) == 0)
			return *key;
	return NULL;
}

struct network *experiment_network(const struct network_parameters *parameters,
				   const struct sim_options *options, struct error *error)
{
	struct scheme_setting settings[EXPERIMENT_MOST_SETTINGS + SIM_MOST_NAMES];
	struct network_parameters complete = *parameters;

	memcpy(settings, parameters->settings, parameters->setting_count * sizeof(*settings));
	for (size_t i = 0; i < options->setting_count; i++) {
		const char *text = options->settings[i];
		const char *key = find_key(parameters->scheme, text);

		if (!key) {
			error_format(error,
				     "--set %s: expected KEY=VALUE with a key of the scheme %s",
				     text, parameters->scheme->name);
			return NULL;
		}
		settings[complete.setting_count++] =
			(struct scheme_setting){key, text + strlen(key) + 1};
	}
	/* Settings are read when a node starts, and these experiments start none later. */
	complete.settings = settings;
	complete.policy = options->policy_count > 0 ? options->policies[0] : NULL;
	return network_create(&complete, error);
}

json_t *experiment_add_totals(json_t *row, const struct network_totals *totals)
{
	double requests = totals->requests ? (double)totals->requests : 1;
	double bytes = totals->bytes ? (double)totals->bytes : 1;

	json_object_update_new(
		row, json_pack("{sI sf sf sf sf sf}", "requests", (json_int_t)totals->requests,
			       "miss_ratio", (double)totals->misses / requests, "byte_miss_ratio",
			       (double)totals->miss_bytes / bytes, "hops",
			       (double)totals->hops / requests, "load_cv", totals->load_cv,
			       "load_max_over_mean", totals->load_max_over_mean));
	return row;
}

struct wanted_field {
	const char *name;
	int64_t value;
};

static void take_integer(void *context, const char *field, int64_t value)
{
	struct wanted_field *wanted = context;

	if (wanted->value < 0 && strcmp(field, wanted->name) == 0)
		wanted->value = value;
}

static void skip_text(void *context, const char *field, const char *value)
{
}

static void skip_member(void *context, const char *field, member_id value)
{
}

int64_t experiment_field(const struct network *network, const struct scheme *scheme, uint32_t node,
			 const char *field)
{
	struct wanted_field wanted = {field, -1};
	struct scheme_report report = {&wanted, .text = skip_text, .integer = take_integer,
				       .member = skip_member};

	scheme->describe(network_scheme_state(network, node), &report);
	return wanted.value;
}
