/*
 * What workers read to forward a packet: a destination leads to a group, a group to adjacencies.
 * The control thread writes it all. A number is reused only after a grace period.
 */
#pragma once

#include <stdatomic.h>

#include "lib/router/interface.h"

#define ROUTE_MAX_PATHS	 8
#define MAX_ROUTE_GROUPS 4096
#define MAX_NEIGHBORS	 65535
#define EVERY_PORT	 UINT8_MAX
#define NO_ROUTE	 0 /* The number of a group that is always ROUTE_UNREACHABLE. */

enum route_kind {
	ROUTE_UNREACHABLE, /* Dropped, with an ICMP error. */
	ROUTE_BLACKHOLE,   /* Dropped in silence. */
	ROUTE_LOCAL,	   /* An own address, or a subnet's broadcast address. */
	ROUTE_CONNECTED,   /* The destination is itself the neighbour. */
	ROUTE_GATEWAY,
};

/* Where a route leads. Routes that lead the same way share one, which never changes. */
struct route_group {
	uint64_t interfaces; /* A bit for each that a path leaves by. */
	uint8_t kind;
	uint8_t path_count;
	uint16_t neighbors[ROUTE_MAX_PATHS];
} __attribute__((aligned(32)));

/* How to reach a neighbour. One word, so that a reader never sees half of a change. */
union next_hop {
	uint64_t word; /* 0 while the neighbour is unresolved. */
	struct {
		struct mac_address mac;
		uint8_t port;
		uint8_t interface;
	};
};

struct adjacency {
	_Atomic uint64_t next_hop;
	atomic_bool used; /* Set by whoever sends; cleared by the neighbour table. */
};

struct neighbor_key {
	struct ip_address address;
	uint32_t interface;
};

static inline union next_hop adjacency_peek(const struct adjacency *adjacency)
{
	return (union next_hop){atomic_load_explicit(&adjacency->next_hop, memory_order_relaxed)};
}

/* Writes seldom, so that the cache line stays shared between workers. */
static inline union next_hop adjacency_use(struct adjacency *adjacency)
{
	if (!atomic_load_explicit(&adjacency->used, memory_order_relaxed))
		atomic_store_explicit(&adjacency->used, true, memory_order_relaxed);
	return adjacency_peek(adjacency);
}

/*
 * The neighbour that a flow takes in a ROUTE_GATEWAY group. Only the flows of a gateway that does
 * not answer move, and they spread over those that do.
 */
static inline uint16_t route_group_choose(const struct route_group *group,
					  const struct adjacency *adjacencies, uint32_t flow_hash)
{
	uint16_t chosen = group->neighbors[(flow_hash & 0xffff) * group->path_count >> 16];
	uint16_t alive[ROUTE_MAX_PATHS];
	unsigned alive_count = 0;

	if (adjacency_peek(&adjacencies[chosen]).word)
		return chosen;
	for (unsigned i = 0; i < group->path_count; i++)
		if (adjacency_peek(&adjacencies[group->neighbors[i]]).word)
			alive[alive_count++] = group->neighbors[i];
	return alive_count ? alive[(flow_hash >> 16) * alive_count >> 16] : chosen;
}

/* The lookup structures, as their one writer sees them. Calls return 0 or a negative errno. */
struct forwarding_writer {
	struct route_group *groups;    /* MAX_ROUTE_GROUPS of them. */
	struct adjacency *adjacencies; /* One for each neighbour. */
	void *context;

	int (*set_route)(void *context, const struct ip_prefix *prefix, uint16_t group);
	int (*remove_route)(void *context, const struct ip_prefix *prefix);
	int (*add_neighbor)(void *context, const struct neighbor_key *key, uint16_t neighbor);
	void (*remove_neighbor)(void *context, const struct neighbor_key *key);

	/* Returns once every reader sees every change, and none uses what was removed. */
	void (*commit)(void *context);
};
