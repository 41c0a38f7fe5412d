/* Keeps the routes of ROUTE_FROM_KERNEL equal to one Linux routing table. */
#pragma once

#include "control/router/taps.h"

struct kernel_routes {
	struct stack *stack;
	const struct tap *taps; /* One for each interface. */
	uint32_t table;

	struct mnl_socket *socket;
	struct event *readable;
	bool dumping;	  /* The whole table is on its way. */
	bool out_of_date; /* A change may have gone unseen since the last dump began. */
	bool has_warned;
};

/* The caller has set the first three fields. Returns 0 or a negative errno; close it either way. */
int kernel_routes_open(struct kernel_routes *routes, struct event_base *events,
		       struct error *error);
void kernel_routes_close(struct kernel_routes *routes);
