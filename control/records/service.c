/* Starts the cache of name records, feeds it from the workers' rings, and reports its counters. */
#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>

#include "control/config/config.h"
#include "control/poller.h"
#include "control/records/records.h"
#include "control/stats/stats.h"
#include "dataplane/worker/ring.h"
#include "lib/time/clock.h"

#define SWEEP_PERIOD_US 100000
/* Of each kind. A check takes about 0.1 ms, so a flood leaves over half of the thread's time. */
#define CHECKS_PER_PERIOD 200
#define EVENTS_PER_POLL	  4

static unsigned poll_workers(void *context)
{
	struct records *records = context;
	struct name_event event;
	unsigned taken = 0;

	for (unsigned i = 0; i < records->appliance->dataplane->worker_count; i++) {
		struct rte_ring *ring = records->names->workers[i].events;

		for (unsigned n = 0; n < EVENTS_PER_POLL &&
				     rte_ring_sc_dequeue_elem(ring, &event, sizeof(event)) == 0;
		     n++, taken++)
			records_take_event(records, &event);
	}
	return taken;
}

static void sweep(evutil_socket_t descriptor, short what, void *context)
{
	struct records *records = context;

	records->answer_checks = records->update_checks = CHECKS_PER_PERIOD;
	shelf_sweep(records->shelf, clock_wall_ns() / NS_PER_MILLISECOND, records_release, records);
}

static bool read_counters(void *context, struct stats_row *row)
{
	const struct records *records = context;
	struct record_counters *counters = row->values;

	*counters = records->counters;
	counters->records = shelf_count(records->shelf);
	for (unsigned i = 0; i < records->appliance->dataplane->worker_count; i++) {
		const struct name_worker *worker = &records->names->workers[i];

		counters->record_hits += counter_read(&worker->hits);
		counters->record_misses += counter_read(&worker->misses);
		counters->records_unsolicited += counter_read(&worker->unsolicited);
		counters->records_shed += counter_read(&worker->shed);
	}
	return row->index == 0;
}

static void describe_ports(struct names *names, const struct config *config)
{
	for (unsigned i = 0; i < config->port_count; i++) {
		const struct port_config *port = &config->ports[i];

		if (!port->device)
			names->vlans[names->vlan_count++] =
				(struct name_vlan){port->vlan, config_device_index(config, port),
						   port->role == CONFIG_ROLE_CLIENTS};
		for (size_t j = 0;
		     j < port->addresses.count && names->address_count < NAME_MOST_ADDRESSES; j++)
			names->addresses[names->address_count++] = port->addresses.items[j].address;
	}
}

_Static_assert(NAME_MOST_VLANS >= CONFIG_MAX_PORTS, "every port may be a sub-interface");

static void stop(void *state)
{
	struct records *records = state;

	records_attach_to_cloud(records, false);
	if (records->sweeper)
		event_free(records->sweeper);
	for (unsigned i = 0; records->names && i < MAX_WORKERS; i++)
		rte_free(records->names->workers[i].events);
	rte_free(records->names);
	shelf_free(records->shelf);
	record_index_free(records->index);
	free(records);
}

static bool equip(struct records *records)
{
	const struct dataplane *dataplane = records->appliance->dataplane;

	records->names = rte_zmalloc("names", sizeof(*records->names), RTE_CACHE_LINE_SIZE);
	records->index = record_index_create(SHELF_INDEX_PLACES, dataplane->readers);
	records->shelf = shelf_create(records->index);
	records->sweeper = event_new(records->appliance->events, -1, EV_PERSIST, sweep, records);
	if (!records->names || !records->index || !records->shelf || !records->sweeper)
		return false;
	for (unsigned i = 0; i < dataplane->worker_count; i++) {
		records->names->workers[i].events =
			ring_create(NAME_RING_SIZE, sizeof(struct name_event), SOCKET_ID_ANY);
		if (!records->names->workers[i].events)
			return false;
	}
	records->names->index = records->index;
	records->answer_checks = records->update_checks = CHECKS_PER_PERIOD;
	return event_add(records->sweeper, &(struct timeval){.tv_usec = SWEEP_PERIOD_US}) == 0;
}

static int start(struct appliance *appliance, void **state, struct error *error)
{
	static const struct stats_declaration declared[] = {RECORD_COUNTERS(STATS_DECLARE){0}};
	struct records *records = calloc(1, sizeof(*records));
	struct stats_group group = {STATS_PLAIN, .declarations = declared, .read = read_counters,
				    .context = records};

	if (!records)
		return error_set(error, ENOMEM, "no memory for the cache of name records");
	records->appliance = appliance;
	if (!equip(records) || stats_register(appliance->stats, &group) < 0 ||
	    poller_add(appliance->poller, poll_workers, records) < 0) {
		stop(records);
		return error_set(error, ENOMEM, "no memory for the cache of name records");
	}
	describe_ports(records->names, appliance->config);
	records_attach_to_cloud(records, true);
	appliance->dataplane->hooks.names = (struct name_hook){names_handle, records->names};
	*state = records;
	return 0;
}

static int check(const struct config *config, struct bounds *report, struct error *error)
{
	if (report)
		bounds_add(report, "records", json_pack("{s:i}", "max_records", SHELF_MOST_RECORDS),
			   "name records: at most %d", SHELF_MOST_RECORDS);
	return 0;
}

static size_t heap_bytes(const struct config *config)
{
	return sizeof(struct names) + record_index_heap_bytes(SHELF_INDEX_PLACES) +
	       config->appliance.workers.count *
		       ring_memory_bytes(NAME_RING_SIZE, sizeof(struct name_event));
}

const struct service records_service = {
	.name = "records",
	.check = check,
	.heap_bytes = heap_bytes,
	.start = start,
	.stop = stop,
};
