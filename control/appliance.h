/* What the control thread's services share. Everything here belongs to that thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "control/startup/bounds.h"
#include "lib/error/error.h"

struct appliance;
struct config;

/* An optional feature. Services start in the order of control/services.c, and stop in reverse. */
struct service {
	const char *name;
	/*
	 * Before DPDK is up, and for --check: refuses a configuration that cannot work, and adds
	 * its bounds to `report` unless that is NULL. Optional, like `heap_bytes` and `reload`.
	 */
	int (*check)(const struct config *config, struct bounds *report, struct error *error);
	/* What it will take from DPDK's heap. */
	size_t (*heap_bytes)(const struct config *config);
	/*
	 * Runs once the ports are open and before the workers start, so it may set their hooks.
	 * Leaves `*state` NULL if the configuration does not use the service.
	 */
	int (*start)(struct appliance *appliance, void **state, struct error *error);
	/* Gets the new configuration while `appliance->config` is still the old one. */
	int (*reload)(void *state, const struct config *config, struct error *error);
	/* Runs after the workers have stopped. Frees every packet buffer that it holds. */
	void (*stop)(void *state);
};

struct appliance {
	struct config *config; /* Replaced by a reload: keep no pointer into it. */
	struct event_base *events;
	struct control_socket *server;
	struct stats *stats;
	struct dataplane *dataplane;
	struct cache *cache;
	struct poller *poller;
	/* Set by their services, for those that start later. */
	struct router *router;
	struct cluster *cluster;
};
