/* [routes] */
#pragma once

#include "control/config/values.h"
#include "lib/router/interface.h"

struct config;

/* A route or a neighbour, as written. Loading the configuration has checked it. */
struct route_line {
	const char *text;
	const char *file; /* NULL if it is from the configuration itself. */
	uint64_t line;
};

struct route_lines {
	struct route_line *items;
	size_t count;
};

struct routes_config {
	struct route_lines routes;
	struct route_lines neighbors;
	uint32_t max_routes, max_routes6; /* Derived from the routes unless given. */
	uint32_t max_neighbors;
	uint32_t icmp_errors_per_second;
	uint32_t kernel_table; /* 0: off. */
	const char *kernel_namespace;
};

/*
 * A router has an interface for each [port.NAME], in order; a bridge has one in all. Ports are
 * numbered as the dataplane does, without sub-interfaces. MACs are left zero.
 */
void config_interfaces(const struct config *config, struct interfaces *interfaces);

/* Puts the line's origin before the message. */
void config_blame_route(const struct config *config, const struct route_line *line,
			struct error *error);
