/* Without systemd, none of this sends anything. */
#include <event2/event.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "control/metrics/metrics.h"
#include "dataplane/dataplane.h"
#include "dataplane/worker/worker.h"

#define PINGS_PER_WATCHDOG_PERIOD 4

struct supervisor {
	const struct dataplane *dataplane;
	struct event *timer;
	struct timeval interval;
	bool is_ready;
	uint64_t polls[MAX_WORKERS];
};

static bool all_workers_have_polled(struct supervisor *supervisor)
{
	bool all = true;

	for (unsigned i = 0; i < supervisor->dataplane->worker_count; i++) {
		const struct worker_counters *counters =
			&supervisor->dataplane->workers[i]->counters;
		uint64_t polls = counter_read(&counters->useful_polls) +
				 counter_read(&counters->empty_polls);

		all &= polls != supervisor->polls[i];
		supervisor->polls[i] = polls;
	}
	return all;
}

/* The loop first turns once the workers run and the socket listens. */
static void report(evutil_socket_t unused, short what, void *context)
{
	struct supervisor *supervisor = context;

	if (!supervisor->is_ready)
		sd_notify(0, "READY=1\nSTATUS=Forwarding");
	else if (all_workers_have_polled(supervisor))
		sd_notify(0, "WATCHDOG=1");
	supervisor->is_ready = true;
	if (evutil_timerisset(&supervisor->interval))
		evtimer_add(supervisor->timer, &supervisor->interval);
}

struct supervisor *supervisor_create(struct appliance *appliance, struct error *error)
{
	struct supervisor *supervisor = calloc(1, sizeof(*supervisor));
	uint64_t period_us;

	if (supervisor)
		supervisor->timer = evtimer_new(appliance->events, report, supervisor);
	if (!supervisor || !supervisor->timer) {
		error_format(error, "there is no memory for the watchdog");
		free(supervisor);
		return NULL;
	}
	supervisor->dataplane = appliance->dataplane;
	if (sd_watchdog_enabled(0, &period_us) > 0) {
		uint64_t interval_us = period_us / PINGS_PER_WATCHDOG_PERIOD;

		supervisor->interval.tv_sec = (time_t)(interval_us / 1000000);
		supervisor->interval.tv_usec = (suseconds_t)(interval_us % 1000000);
	}
	evtimer_add(supervisor->timer, &(struct timeval){0});
	return supervisor;
}

void supervisor_free(struct supervisor *supervisor)
{
	if (!supervisor)
		return;
	if (supervisor->is_ready)
		sd_notify(0, "STOPPING=1");
	event_free(supervisor->timer);
	free(supervisor);
}
