/*
 * Every route that is known. For each prefix, the best one with a live link is handed to the
 * forwarding tables. Control thread only.
 */
#pragma once

#include <bsd/sys/tree.h>

#include "lib/router/groups.h"

/* In order of preference. */
enum route_source {
	ROUTE_FROM_ADDRESS,
	ROUTE_FROM_COMMAND,
	ROUTE_FROM_CONFIG,
	ROUTE_FROM_KERNEL,
	ROUTE_SOURCE_COUNT,
};

struct route_key {
	struct ip_prefix prefix; /* Without host bits. */
	enum route_source source;
	uint32_t metric; /* Within a source, the least wins. */
};

struct route {
	RB_ENTRY(route) node;
	struct route_key key;
	uint16_t group;
	bool active;
	uint8_t round;
};

struct routes {
	RB_HEAD(route_tree, route) tree;
	struct groups groups;
	const struct neighbors *neighbors;
	uint8_t rounds[ROUTE_SOURCE_COUNT];
	uint32_t active_by_length[2][129]; /* IPv6, IPv4 */
};

/* What becomes of a route with the same key. */
enum route_change {
	ROUTE_REPLACE,
	ROUTE_APPEND, /* Its gateways stay, if it was set in this round. */
};

/* Returns 0 or -ENOMEM. */
int routes_init(struct routes *routes, struct neighbors *neighbors);
void routes_free(struct routes *routes);

/* These return 0, or a negative errno after changing nothing. */
int routes_set(struct routes *routes, const struct route_key *key,
	       const struct route_target *target, enum route_change change, uint64_t now_ns,
	       struct error *error);
int routes_remove(struct routes *routes, const struct route_key *key, struct error *error);

/* To replace all routes of a source without a gap: begin, set each, and end to remove the rest. */
void routes_begin_round(struct routes *routes, enum route_source source);
void routes_end_round(struct routes *routes, enum route_source source);

/* Chooses again for every prefix, after a link went up or down. */
void routes_links_changed(struct routes *routes);

/* Returns once workers follow every change made so far. */
void routes_commit(struct routes *routes);

/* These return NULL if there is none. The order is IPv4 first, then by prefix and preference. */
struct route *routes_find(struct routes *routes, const struct route_key *key);
struct route *routes_first_from(struct routes *routes, const struct route_key *key);
struct route *routes_next(struct route *route);

/* `route` may be NULL. */
bool route_has_prefix(const struct route *route, const struct ip_prefix *prefix);

/* The active route with the longest prefix that holds the address, or NULL. */
const struct route *routes_look_up(struct routes *routes, const struct ip_address *address);

const char *route_source_name(enum route_source source);
