/* From a route group to a neighbour's MAC. Workers only. */
#pragma once

#include "dataplane/router/tables.h"
#include "lib/router/flow.h"

/* `ip` is a checked datagram of `size` bytes. The group is ROUTE_GATEWAY. */
static inline union next_hop next_hop_of_gateway(struct router_tables *tables,
						 const struct route_group *group, const uint8_t *ip,
						 size_t size)
{
	uint16_t neighbor = group->neighbors[0];

	if (group->path_count > 1)
		neighbor = route_group_choose(group, tables->adjacencies,
					      flow_hash(ip, size, &tables->flow_secret));
	return adjacency_use(&tables->adjacencies[neighbor]);
}

/* The group is ROUTE_CONNECTED. */
static inline struct neighbor_key neighbor_key_of(const struct route_group *group,
						  struct ip_address destination)
{
	return (struct neighbor_key){destination, __builtin_ctzll(group->interfaces)};
}
