/* The workers' counters, summed as they are read. */
#include "control/poller.h"
#include "control/report/report.h"
#include "control/socket/socket.h"
#include "control/stats/stats.h"
#include "dataplane/worker/worker.h"
#include "lib/time/clock.h"

#define WORKER_ROW(X)                                                \
	X(packets, COUNTER, "Frames that the worker has handled")    \
	X(useful_polls, COUNTER, "Polls that found something to do") \
	X(empty_polls, COUNTER, "Polls that found nothing")          \
	X(busy_ns, COUNTER, "Time spent in useful polls: the worker's real load")

struct worker_row {
	WORKER_ROW(STATS_FIELD)
};

#define AS_FIELD(name, help)   uint64_t name;
#define AS_COUNTER(name, help) {#name, STATS_COUNTER, help},

struct totals {
	WORKER_COUNTERS(AS_FIELD)
	uint64_t uptime_ns;
};

_Static_assert(sizeof(struct histogram) == sizeof(struct stats_histogram) &&
		       HISTOGRAM_BUCKETS == STATS_HISTOGRAM_BUCKETS,
	       "a worker's histogram is read as the registry's");

/* Adds up, over the workers, the words that lie at `offset` in their counters. */
static void sum_words(const struct report *report, size_t offset, size_t size, uint64_t *sums)
{
	const struct dataplane *dataplane = report->appliance->dataplane;

	for (unsigned i = 0; i < dataplane->worker_count; i++) {
		const uint64_t *words = RTE_PTR_ADD(&dataplane->workers[i]->counters, offset);

		for (size_t word = 0; word < size / sizeof(uint64_t); word++)
			sums[word] += counter_read(&words[word]);
	}
}

static bool read_totals(void *context, struct stats_row *row)
{
	const struct report *report = context;
	struct totals *totals = row->values;

	sum_words(report, 0, offsetof(struct totals, uptime_ns), row->values);
	totals->requests = totals->hits + totals->disk_hits + totals->peer_hits +
			   totals->collapsed + totals->misses;
	totals->uptime_ns = clock_monotonic_ns() - report->started_ns;
	return true;
}

#define DEFINE_READER(field, help)                                                       \
	static bool read_##field(void *report, struct stats_row *row)                    \
	{                                                                                \
		sum_words(report, offsetof(struct worker_counters, field),               \
			  RTE_SIZEOF_FIELD(struct worker_counters, field), row->values); \
		return true;                                                             \
	}

DEFINE_READER(drops, )
HISTOGRAMS(DEFINE_READER)

static bool read_worker(void *context, struct stats_row *row)
{
	const struct report *report = context;
	const struct dataplane *dataplane = report->appliance->dataplane;
	const struct worker *worker;

	if (row->index >= dataplane->worker_count)
		return false;
	worker = dataplane->workers[row->index];
	snprintf(row->label, sizeof(row->label), "%u", row->index);
	*(struct worker_row *)row->values = (struct worker_row){
		.packets = counter_read(&worker->counters.packets),
		.useful_polls = counter_read(&worker->counters.useful_polls),
		.empty_polls = counter_read(&worker->counters.empty_polls),
		.busy_ns = worker_ns(worker, counter_read(&worker->counters.busy_cycles)),
	};
	return true;
}

static const struct stats_declaration of_totals[] = {
	WORKER_COUNTERS(AS_COUNTER){"uptime_ns", STATS_GAUGE, "Time since the appliance started"},
	{0},
};
static const struct stats_declaration of_drops[] = {DROP_REASONS(AS_COUNTER){0}};
static const struct stats_declaration of_worker[] = {WORKER_ROW(STATS_DECLARE){0}};

#define AS_HISTOGRAM(field, text) \
	{.shape = STATS_HISTOGRAM, .name = #field, .help = (text), .read = read_##field},

static const struct stats_group groups[] = {
	{.shape = STATS_PLAIN, .declarations = of_totals, .read = read_totals},
	{STATS_BREAKDOWN, "drops", "reason", "Frames dropped", of_drops, .read = read_drops},
	{STATS_ROWS, "workers", "worker", .declarations = of_worker, .read = read_worker},
	HISTOGRAMS(AS_HISTOGRAM)};

static int show_stats(void *context, struct control_call *call, struct error *error)
{
	const struct report *report = context;

	/* So that what has passed the workers has been counted by the control thread too. */
	poller_poll(report->appliance->poller);
	stats_to_json(report->appliance->stats, call->reply);
	return 0;
}

int report_counters(struct report *report)
{
	int result =
		control_socket_register(report->appliance->server, "stats", show_stats, report);

	for (size_t i = 0; result == 0 && i < RTE_DIM(groups); i++) {
		struct stats_group group = groups[i];

		group.context = report;
		result = stats_register(report->appliance->stats, &group);
	}
	return result;
}
