/* The cluster as a service of the appliance. */
#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>

#include "control/cluster/commands.h"
#include "control/cluster/relay.h"
#include "control/cluster/state.h"
#include "control/cluster/transport.h"
#include "control/poller.h"
#include "control/startup/plan.h"
#include "control/stats/stats.h"
#include "lib/cluster/schemes.h"
#include "lib/text/units.h"

/* The worker's own timeout is only a backstop for a control thread that has stalled. */
#define BACKSTOP_MS 100

static const struct stats_declaration declared[] = {CLUSTER_COUNTERS(STATS_DECLARE){0}};

static const struct scheme *scheme_of(const struct config *config)
{
	return scheme_find(config->cluster.scheme, NULL);
}

/* Returns how many keys there are, or a negative errno. */
static int load_keys(struct cluster_key keys[2], const struct config *config, struct error *error)
{
	const char *names[] = {"key_file", "accept_key_file"};
	const char *paths[] = {config->cluster.key_file, config->cluster.accept_key_file};
	int count = 0;

	for (; count < 2 && paths[count]; count++)
		if (cluster_key_load(&keys[count], paths[count], error) < 0) {
			config_blame(config, "cluster", names[count], error);
			return -EINVAL;
		}
	return count;
}

static struct scheme_parameters parameters_of(const struct config *config,
					      const struct members *members)
{
	const struct cache_config *cache = &config->cache;

	return (struct scheme_parameters){
		.self = member_id_of(&config->cluster.self),
		.members = members,
		.settings = config->cluster.settings.items,
		.setting_count = config->cluster.settings.count,
		.capacity_objects = cache->max_objects ? cache->max_objects
						       : cache->memory_bytes / OTP_SEGMENT_SIZE + 1,
	};
}

/* The scheme's message starts with the key that it refuses. */
static void blame_setting(const struct config *config, struct error *error)
{
	for (size_t i = 0; i < config->cluster.settings.count; i++) {
		const char *key = config->cluster.settings.items[i].key;
		size_t length = strlen(key);

		if (strncmp(error->message, key, length) == 0 &&
		    strncmp(error->message + length, ": ", 2) == 0) {
			memmove(error->message, error->message + length + 2,
				strlen(error->message + length + 2) + 1);
			config_blame(config, "cluster", key, error);
			return;
		}
	}
	config_blame(config, "cluster", "scheme", error);
}

static void report_bounds(const struct config *config, const void *state, struct bounds *report)
{
	const struct scheme *scheme = scheme_of(config);
	const struct cluster_config *cluster = &config->cluster;
	uint64_t transfer_bytes = (uint64_t)cluster->max_transfers * OTP_MAX_OBJECT_SIZE;
	uint64_t table_bytes =
		scheme->memory_bytes ? scheme->memory_bytes(state, plan_max_objects(config)) : 0;
	char size[SIZE_TEXT_SIZE];

	bounds_add(report, "cluster",
		   json_pack("{s:s, s:i, s:i, s:i, s:I}", "scheme", scheme->name, "max_members",
			     CLUSTER_MOST_MEMBERS, "max_locations", cluster->max_locations,
			     "max_transfers", cluster->max_transfers, "transfer_bytes",
			     (json_int_t)transfer_bytes),
		   "cluster: %s; at most %d members, %u locations, and %u transfers in %s",
		   scheme->name, CLUSTER_MOST_MEMBERS, cluster->max_locations,
		   cluster->max_transfers, format_size(transfer_bytes, size));
	if (table_bytes)
		bounds_add(report, "cluster",
			   json_pack("{s:I}", "table_bytes", (json_int_t)table_bytes),
			   "the scheme's tables: at most %s of ordinary memory",
			   format_size(table_bytes, size));
}

static int check(const struct config *config, struct bounds *report, struct error *error)
{
	const struct scheme *scheme = scheme_of(config);
	const struct cluster_config *cluster = &config->cluster;
	const struct member self = {member_id_of(&cluster->self), cluster->self, true};
	const struct members alone = {&self, 1};
	struct scheme_parameters parameters = parameters_of(config, &alone);
	struct cluster_key keys[2];

	if (!scheme)
		return 0;
	if (load_keys(keys, config, error) < 0)
		return -EINVAL;

	void *trial = scheme->create(&parameters, error);

	if (!trial) {
		blame_setting(config, error);
		return -EINVAL;
	}
	if (report)
		report_bounds(config, trial, report);
	scheme->destroy(trial);
	return 0;
}

static size_t heap_bytes(const struct config *config)
{
	return scheme_of(config) ? peer_locator_heap_bytes(config->cluster.max_locations) : 0;
}

void cluster_call(struct cluster *cluster, cluster_function *function, void *argument)
{
	function(cluster->scheme, cluster->state, argument, cluster_now_us());
	host_settle(cluster);
}

static void tick(evutil_socket_t unused, short what, void *context)
{
	struct cluster *cluster = context;
	uint64_t now_us = cluster_now_us();

	host_tick(cluster, now_us);
	relay_tick(cluster, now_us);
	if (cluster->scheme->tick)
		cluster->scheme->tick(cluster->state, now_us);
	membership_tick(cluster, now_us);
	host_settle(cluster);
	cluster->counters.locations = peer_locator_count(cluster->locator);
}

static unsigned poll_errands(void *context)
{
	return host_settle(context);
}

static bool claim(void *context, struct worker *worker, const struct packet *request,
		  struct recall *recall)
{
	return peer_locator_claim(((struct cluster *)context)->locator, worker, request, recall);
}

static void take_recall(void *context, const struct recall *recall)
{
	host_settle(context);
	relay_recall(context, recall);
	host_settle(context);
}

static int reload(void *state, const struct config *config, struct error *error)
{
	struct cluster *cluster = state;
	struct cluster_key keys[2] = {0};
	int key_count = load_keys(keys, config, error);

	if (key_count < 0)
		return key_count;
	memcpy(cluster->keys, keys, sizeof(keys));
	cluster->key_count = key_count;
	return membership_configure(cluster, &config->cluster, error);
}

static void stop(void *state)
{
	struct cluster *cluster = state;

	cluster->appliance->cluster = NULL;
	if (cluster->ticker)
		event_free(cluster->ticker);
	if (cluster->state)
		cluster->scheme->destroy(cluster->state);
	host_free(&cluster->host);
	transfers_free(&cluster->transfers);
	roster_free(&cluster->membership.roster);
	peer_locator_free(cluster->locator);
	free(cluster);
}

static int build(struct cluster *cluster, const struct config *config, struct error *error)
{
	struct scheme_parameters parameters = parameters_of(config, &cluster->membership.members);
	int status;

	cluster->locator = peer_locator_create(cluster->appliance->dataplane,
					       config->cluster.max_locations, error);
	if (!cluster->locator)
		return -ENOMEM;
	if (transfers_init(&cluster->transfers, config->cluster.max_transfers,
			   random_next(&cluster->random)) < 0)
		return error_set(error, ENOMEM, "out of memory; lower [cluster] max_transfers");
	status = reload(cluster, config, error);
	if (status < 0)
		return status;
	parameters.host = host_for_scheme(cluster);
	parameters.seed = cluster->secret.words[1];
	cluster->state = cluster->scheme->create(&parameters, error);
	return cluster->state ? 0 : -EINVAL;
}

static int attach(struct cluster *cluster, struct error *error)
{
	struct appliance *appliance = cluster->appliance;
	const struct cache_observer observer = host_cache_observer(cluster);
	const struct recall_source source = {claim, cluster,
					     (uint32_t)(cluster->timeout_us / 1000) + BACKSTOP_MS};
	const struct stats_group counters = {STATS_PLAIN, "cluster", .declarations = declared,
					     .values = &cluster->counters};

	cluster->ticker = event_new(appliance->events, -1, EV_PERSIST, tick, cluster);
	if (!cluster->ticker ||
	    event_add(cluster->ticker, &(struct timeval){.tv_usec = SCHEME_TICK_US}) < 0 ||
	    cache_observe(appliance->cache, &observer) < 0 ||
	    poller_add(appliance->poller, poll_errands, cluster) < 0 ||
	    stats_register(appliance->stats, &counters) < 0)
		return error_set(error, ENOSPC, "the control thread has no room for the cluster");
	cache_add_source(appliance->cache, SOURCE_PEER, &source, take_recall);
	return transport_start(cluster, error);
}

static int start(struct appliance *appliance, void **state, struct error *error)
{
	const struct config *config = appliance->config;
	int status = cluster_register_commands(appliance);

	if (status < 0)
		return error_set(error, -status, "cannot register the cluster's commands");
	if (!scheme_of(config))
		return 0;

	struct cluster *cluster = calloc(1, sizeof(*cluster));

	if (!cluster)
		return error_set(error, ENOMEM, "there is no memory for the cluster");
	cluster->appliance = appliance;
	cluster->scheme = scheme_of(config);
	cluster->self =
		(struct member){member_id_of(&config->cluster.self), config->cluster.self, true};
	cluster->otp_port = config->appliance.otp_port;
	cluster->timeout_us = config->cluster.timeout_ns / NS_PER_MICROSECOND;
	hash_secret_init(&cluster->secret);
	cluster->random = random_seeded(cluster->secret.words[0]);
	host_init(&cluster->host);
	status = build(cluster, config, error);
	if (status == 0)
		status = attach(cluster, error);
	if (status < 0) {
		stop(cluster);
		return status;
	}
	*state = appliance->cluster = cluster;
	return 0;
}

const struct service cluster_service = {"cluster", check, heap_bytes, start, reload, stop};
