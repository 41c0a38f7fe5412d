/* Finds the neighbour for a datagram, the appliance's own or somebody else's. */
#include <errno.h>

#include "lib/router/flow.h"
#include "lib/router/stack_private.h"

static const struct route_group *group_for(struct stack *stack, const struct ip_address *address)
{
	const struct route *route = routes_look_up(&stack->routes, address);

	return &stack->parameters.writer->groups[route ? route->group : NO_ROUTE];
}

static void send_to_host(struct stack *stack, unsigned interface, struct datagram *datagram)
{
	struct neighbor_key key = {datagram->destination, interface};
	uint32_t slot = neighbors_need(&stack->neighbors, &key, stack->now_ns);

	if (slot == NO_SLOT)
		stack->counters.drops.neighbor_table_full++;
	else
		neighbors_send(&stack->neighbors, slot, datagram->bytes, datagram->size,
			       stack->now_ns);
}

/* The group is ROUTE_CONNECTED or ROUTE_GATEWAY. */
static void send_by_group(struct stack *stack, const struct route_group *group,
			  struct datagram *datagram)
{
	uint32_t hash = flow_hash(datagram->bytes, datagram->size, &stack->parameters.flow_secret);

	if (group->kind == ROUTE_CONNECTED)
		send_to_host(stack, __builtin_ctzll(group->interfaces), datagram);
	else
		neighbors_send(
			&stack->neighbors,
			route_group_choose(group, stack->parameters.writer->adjacencies, hash),
			datagram->bytes, datagram->size, stack->now_ns);
}

void forward_datagram(struct stack *stack, const struct arrival *arrival, struct datagram *datagram)
{
	const struct route_group *group = group_for(stack, &datagram->destination);
	struct router_counters *counters = &stack->counters;

	if (!address_is_routable(&datagram->destination) || group->kind == ROUTE_LOCAL) {
		counters->drops.martian++;
	} else if (!address_is_routable(&datagram->source)) {
		counters->drops.martian++;
		if (!datagram->ipv4)
			icmp_send_error(stack, arrival->interface, datagram,
					ICMP_ERROR_BEYOND_SCOPE, 0);
	} else if (group->kind == ROUTE_BLACKHOLE) {
		counters->drops.blackhole++;
	} else if (group->kind == ROUTE_UNREACHABLE) {
		counters->drops.no_route++;
		icmp_send_error(stack, arrival->interface, datagram, ICMP_ERROR_NO_ROUTE, 0);
	} else if (datagram->hop_limit <= 1) {
		counters->drops.ttl_exceeded++;
		icmp_send_error(stack, arrival->interface, datagram, ICMP_ERROR_TIME_EXCEEDED, 0);
	} else {
		counters->slow_path_forwarded++;
		datagram_set_hop_limit(datagram, datagram->hop_limit - 1);
		send_by_group(stack, group, datagram);
	}
}

int send_own_datagram(struct stack *stack, const struct interface *link, struct datagram *datagram)
{
	const struct route_group *group;

	if (datagram->ipv4) {
		struct ipv4_header *header = (void *)datagram->bytes;

		header->id = htobe16(stack->next_datagram_id++);
		ipv4_header_seal(header);
	}
	if (link && address_is_link_local(&datagram->destination)) {
		send_to_host(stack, link->index, datagram);
		return 0;
	}
	group = group_for(stack, &datagram->destination);
	if (!address_is_unicast(&datagram->destination) || group->interfaces == 0) {
		stack->counters.drops.no_route++;
		return -ENETUNREACH;
	}
	send_by_group(stack, group, datagram);
	return 0;
}

const struct ip_address *choose_source(struct stack *stack, const struct interface *preferred,
				       const struct ip_address *peer)
{
	const struct ip_address *source = NULL;

	if (!preferred) {
		uint64_t exits = group_for(stack, peer)->interfaces;

		preferred = &stack->interfaces.items[exits ? __builtin_ctzll(exits) : 0];
	}
	source = interface_source_for(preferred, peer);
	/* A link without an address of this version borrows one. */
	for (unsigned i = 0; !source && i < stack->interfaces.count; i++)
		source = interface_source_for(&stack->interfaces.items[i], peer);
	return source;
}
