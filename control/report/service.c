#include "control/report/report.h"
#include "control/services.h"
#include "lib/error/log.h"
#include "lib/time/clock.h"

static int start(struct appliance *appliance, void **state, struct error *error)
{
	const struct dataplane *dataplane = appliance->dataplane;
	struct report *report = calloc(1, sizeof(*report));

	if (!report)
		return error_set(error, ENOMEM, "out of memory");
	report->appliance = appliance;
	report->started_ns = clock_monotonic_ns();
	if (report_counters(report) < 0 || report_ports(report) < 0 || report_traces(report) < 0) {
		free(report);
		return error_set(error, ENOSPC, "cannot register the dataplane's counters");
	}

	for (const struct port *port = dataplane->ports;
	     port < dataplane->ports + dataplane->port_count; port++)
		log_info("port %s: %s by %s, MTU %u, %u queue%s", port->name, port->device,
			 port->driver, port->mtu, port->queue_count,
			 port->queue_count == 1 ? "" : "s");
	*state = report;
	return 0;
}

const struct service report_service = {
	.name = "report",
	.start = start,
	.stop = free,
};
