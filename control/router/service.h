/* What the files of the router service share. */
#pragma once

#include "control/appliance.h"
#include "control/config/config.h"
#include "control/router/router.h"

struct router {
	struct appliance *appliance;
	struct router_tables *tables;
	struct stack *stack;
	struct kernel *kernel; /* NULL unless [routes] kernel_table is set. */
	struct event *timer;
};

extern const struct service router_service;

/* configured.c: makes the configured routes and neighbours those of `config`, without a gap. */
int apply_configured(struct stack *stack, const struct config *config, struct error *error);

/* commands.c. `router` is NULL in a bridge without an address. Returns 0 or a negative errno. */
int register_router_commands(struct appliance *appliance, struct router *router);
