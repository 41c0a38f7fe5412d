/* Showing the dataplane to the operator. Each call returns 0, or a negative errno. */
#pragma once

#include "control/appliance.h"
#include "dataplane/dataplane.h"

struct report {
	struct appliance *appliance;
	uint64_t started_ns;
	struct {
		struct control_call *call; /* NULL unless a trace is running. */
		struct json_t *packets;
		uint64_t count;
		uint64_t deadline_ns;
	} trace;
};

/* The `stats` command, and the workers' counters. */
int report_counters(struct report *report);

/* The `port list` command, and the ports' counters. */
int report_ports(struct report *report);

/* The `trace` command. */
int report_traces(struct report *report);
