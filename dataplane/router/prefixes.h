/* One copy of the longest-match tables of both IP versions. No reader may see it change. */
#pragma once

#include <rte_fib.h>
#include <rte_fib6.h>

#include "lib/router/forwarding.h"

struct prefix_capacity {
	uint32_t routes;
	bool fast; /* If not, lookups walk a tree, which saves 32 MiB or more. */
};

struct prefixes {
	struct rte_fib *ipv4;
	struct rte_fib6 *ipv6;
	/* For addresses that the tables give NO_ROUTE. Kept apart, they change in one step. */
	uint16_t ipv4_default, ipv6_default;
};

size_t prefixes_memory_bytes(struct prefix_capacity ipv4, struct prefix_capacity ipv6);

/* Returns 0 or -ENOMEM. Free it either way. */
int prefixes_init(struct prefixes *prefixes, const char *name, int socket,
		  struct prefix_capacity ipv4, struct prefix_capacity ipv6);
void prefixes_free(struct prefixes *prefixes);

/* A group of NO_ROUTE removes the prefix. Returns 0, or -ENOSPC with every lookup as before. */
int prefixes_set(struct prefixes *prefixes, const struct ip_prefix *prefix, uint16_t group);
