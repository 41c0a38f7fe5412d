/* One copy of the longest-match tables of both IP versions. No reader may see it change. */
#pragma once

#include <rte_fib.h>
#include <rte_fib6.h>

#include "lib/router/forwarding.h"

struct prefix_capacity {
	uint32_t routes;
	bool fast; /* If not, lookups walk a tree, which saves 32 MiB or more. */
};

/*
 * Prefixes of fewer than 8 bits, for addresses that the tables give NO_ROUTE. Each would cover
 * millions of entries there, and rte_fib mishandles those that reach the last address.
 */
struct short_prefixes {
	uint16_t by_first_byte[256];
	uint16_t tree[256]; /* The default route is at 1, and the halves of n at 2n and 2n + 1. */
};

struct prefixes {
	struct rte_fib *ipv4;
	struct rte_fib6 *ipv6;
	struct short_prefixes ipv4_short, ipv6_short;
	uint32_t ipv4_groups_left, ipv6_groups_left;
};

size_t prefixes_memory_bytes(struct prefix_capacity ipv4, struct prefix_capacity ipv6);

/* Returns 0 or -ENOMEM. Free it either way. */
int prefixes_init(struct prefixes *prefixes, const char *name, int socket,
		  struct prefix_capacity ipv4, struct prefix_capacity ipv6);
void prefixes_free(struct prefixes *prefixes);

/*
 * A group of NO_ROUTE removes the prefix. One inside 255.0.0.0/8 or ff00::/8, where nothing is
 * routed, is passed over. Returns 0, or -ENOSPC if there is no room for a new prefix.
 */
int prefixes_set(struct prefixes *prefixes, const struct ip_prefix *prefix, uint16_t group);
