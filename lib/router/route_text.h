/* Routes and fixed neighbours as people write them. */
#pragma once

#include "lib/router/forwarding.h"

struct route_path {
	struct ip_address gateway; /* Unspecified unless the kind is ROUTE_GATEWAY. */
	uint32_t interface;
};

/* Where a route leads. It has no padding, and unused paths are zero. */
struct route_target {
	uint32_t kind;
	uint32_t path_count;
	struct route_path paths[ROUTE_MAX_PATHS];
};

bool route_target_has(const struct route_target *target, const struct route_path *path);

/* Adds a path in its sorted place, unless it is there. Returns 0 or -E2BIG. */
int route_target_add(struct route_target *target, const struct route_path *path);

/* Reads a prefix without host bits, or `default` or `default6`. Returns 0 or -EINVAL. */
int route_parse_prefix(struct ip_prefix *prefix, const char *text, struct error *error);

/*
 * Reads one of these, and returns 0 or -EINVAL:
 *     PREFIX via GATEWAY [port NAME] [via GATEWAY [port NAME]]...
 *     PREFIX port NAME
 *     PREFIX blackhole
 *     PREFIX unreachable
 */
int route_parse(struct ip_prefix *prefix, struct route_target *target, const char *text,
		const struct interfaces *interfaces, struct error *error);

/* Reads `ADDRESS MAC [port NAME]`. Returns 0 or -EINVAL. */
int neighbor_parse(struct neighbor_key *key, struct mac_address *mac, const char *text,
		   const struct interfaces *interfaces, struct error *error);

const char *route_kind_name(enum route_kind kind);
