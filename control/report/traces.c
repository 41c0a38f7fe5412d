#include "control/poller.h"
#include "control/report/report.h"
#include "control/socket/socket.h"
#include "dataplane/worker/trace.h"
#include "lib/time/clock.h"

#define DEFAULT_COUNT	   10
#define DEFAULT_TIMEOUT_MS 10000
#define LONGEST_TIMEOUT_MS (24 * UINT64_C(3600000))

#define AS_FATE(name, help) {#name, help},
static const struct {
	const char *name;
	const char *meaning;
} fates[] = {DROP_REASONS(AS_FATE) OUTCOMES(AS_FATE)};

static const char *type_of(const struct trace_record *record)
{
	static const char *const kinds[] = {
		[PACKET_REQUEST] = "request", [PACKET_DATA] = "data", [PACKET_NACK] = "nack",
		[PACKET_NAME] = "name",	      [PACKET_PEER] = "peer",
	};

	if (record->kind != PACKET_PLAIN)
		return kinds[record->kind];
	if (!record->ip_version)
		return record->ether_type == RTE_ETHER_TYPE_ARP ? "arp" : "ethernet";
	switch (record->protocol) {
	case IPPROTO_TCP:
		return "tcp";
	case IPPROTO_UDP:
		return "udp";
	case IPPROTO_ICMP:
	case IPPROTO_ICMPV6:
		return "icmp";
	default:
		return "ip";
	}
}

static json_t *describe(const struct dataplane *dataplane, const struct trace_record *record)
{
	bool dropped = record->fate < DROP_REASON_COUNT;
	char address[IP_ADDRESS_TEXT_SIZE], guoid[GUOID_TEXT_SIZE];
	json_t *item = json_pack("{s:s, s:i, s:i, s:s, s:s, s:s}", "port",
				 dataplane->ports[record->port].name, "worker", record->worker,
				 "length", record->length, "type", type_of(record), "verdict",
				 dropped ? "dropped" : fates[record->fate].name, "reason",
				 fates[record->fate].meaning);

	if (dropped)
		json_object_set_new(item, "drop", json_string(fates[record->fate].name));
	if (record->vlan)
		json_object_set_new(item, "vlan", json_integer(record->vlan));
	if (record->ip_version) {
		json_object_set_new(item, "source",
				    json_string(ip_address_format(&record->source, address)));
		json_object_set_new(item, "destination",
				    json_string(ip_address_format(&record->destination, address)));
	}
	if (record->kind != PACKET_PLAIN)
		json_object_set_new(item, "guoid",
				    json_string(guoid_format(&record->guoid, guoid)));
	return item;
}

static void ask_workers(struct report *report, int32_t count)
{
	__atomic_store_n(&report->appliance->dataplane->packets_to_trace, count, __ATOMIC_RELAXED);
}

static void end_trace(void *context)
{
	struct report *report = context;

	ask_workers(report, 0);
	report->trace.call = NULL;
}

/* Records that nobody is waiting for any more are thrown away. */
static unsigned collect(void *context)
{
	struct report *report = context;
	const struct dataplane *dataplane = report->appliance->dataplane;
	struct control_call *call = report->trace.call;
	struct trace_record record = {0};

	for (unsigned i = 0; i < dataplane->worker_count; i++)
		while (rte_ring_sc_dequeue_elem(dataplane->workers[i]->rings.traced, &record,
						sizeof(record)) == 0)
			if (call && json_array_size(report->trace.packets) < report->trace.count)
				json_array_append_new(report->trace.packets,
						      describe(dataplane, &record));

	if (call && (json_array_size(report->trace.packets) == report->trace.count ||
		     clock_monotonic_ns() >= report->trace.deadline_ns)) {
		end_trace(report);
		control_call_finish(call, NULL);
	}
	return 0;
}

static int start_trace(void *context, struct control_call *call, struct error *error)
{
	uint64_t count = DEFAULT_COUNT, timeout_ms = DEFAULT_TIMEOUT_MS;
	struct report *report = context;

	if (control_call_count(call, "count", 1, CONTROL_PAGE_ITEMS, &count, error) < 0 ||
	    control_call_count(call, "timeout_ms", 1, LONGEST_TIMEOUT_MS, &timeout_ms, error) < 0)
		return -EINVAL;
	if (report->trace.call)
		return error_set(error, EBUSY, "another trace is running");

	collect(report);
	report->trace.packets = json_array();
	if (json_object_set_new(call->reply, "packets", report->trace.packets) < 0)
		return error_set(error, ENOMEM, "out of memory");
	report->trace.call = call;
	report->trace.count = count;
	report->trace.deadline_ns = clock_monotonic_ns() + timeout_ms * NS_PER_MILLISECOND;
	control_call_defer(call, end_trace, report);
	ask_workers(report, (int32_t)count);
	return 0;
}

int report_traces(struct report *report)
{
	int result = poller_add(report->appliance->poller, collect, report);

	return result < 0 ? result
			  : control_socket_register(report->appliance->server, "trace", start_trace,
						    report);
}
