/* The slow path's life cycle, and the sorting of what arrives. */
#include <errno.h>
#include <stdlib.h>

#include "lib/router/stack_private.h"

static void solicit(void *context, const struct neighbor *neighbor)
{
	if (ip_address_is_ipv4(&neighbor->key.address))
		arp_solicit(context, neighbor);
	else
		ndp_solicit(context, neighbor);
}

static void release(void *context, union next_hop next_hop, uint8_t *bytes, size_t size)
{
	struct stack *stack = context;
	struct datagram datagram;

	if (!datagram_parse(&datagram, bytes, size))
		return;
	if (next_hop.word) {
		output_datagram(stack, next_hop, &datagram);
		return;
	}
	stack->counters.drops.neighbor_unreachable++;
	icmp_send_error(stack, NULL, &datagram, ICMP_ERROR_NO_HOST, 0);
}

static int add_address_routes(struct stack *stack, const struct interface *interface,
			      const struct ip_prefix *address, struct error *error)
{
	const struct route_target local = {.kind = ROUTE_LOCAL};
	const struct route_target connected = {
		ROUTE_CONNECTED, 1, {{.interface = interface->index}}};
	struct route_key key = {prefix_of_host(&address->address), ROUTE_FROM_ADDRESS, 0};
	int status;

	if (!ip_address_is_ipv4(&address->address) && address_is_link_local(&address->address))
		return 0;
	status = routes_set(&stack->routes, &key, &local, ROUTE_REPLACE, 0, error);
	if (status == 0 && prefix_broadcast(address, &key.prefix.address))
		status = routes_set(&stack->routes, &key, &local, ROUTE_REPLACE, 0, error);
	if (status || prefix_is_host(address))
		return status;
	/* Of two ports on one subnet, the second stands by. */
	key = (struct route_key){ip_prefix_network(address), ROUTE_FROM_ADDRESS, interface->index};
	return routes_set(&stack->routes, &key, &connected, ROUTE_REPLACE, 0, error);
}

static int set_up(struct stack *stack, struct error *error)
{
	int status = 0;

	stack->neighbors = (struct neighbors){
		.capacity = stack->parameters.max_neighbors,
		.interfaces = &stack->interfaces,
		.writer = stack->parameters.writer,
		.counters = &stack->counters,
		.events = {stack, solicit, release},
	};
	if (neighbors_init(&stack->neighbors) || routes_init(&stack->routes, &stack->neighbors))
		return error_set(error, ENOMEM, "there is no memory for the neighbour table");

	for (unsigned i = 0; i < stack->interfaces.count; i++) {
		const struct interface *interface = &stack->interfaces.items[i];

		for (unsigned j = 0; status == 0 && j < interface->address_count; j++)
			status = add_address_routes(stack, interface, &interface->addresses[j],
						    error);
	}
	routes_commit(&stack->routes);
	return status;
}

int stack_create(struct stack **created, const struct stack_parameters *parameters,
		 struct error *error)
{
	struct stack *stack = calloc(1, sizeof(*stack));
	int status;

	if (!stack)
		return error_set(error, ENOMEM, "there is no memory for the router");
	stack->parameters = *parameters;
	stack->interfaces = *parameters->interfaces;
	stack->interfaces.up = 0;
	status = set_up(stack, error);
	if (status)
		stack_free(stack);
	else
		*created = stack;
	return status;
}

void stack_free(struct stack *stack)
{
	if (!stack)
		return;
	routes_free(&stack->routes);
	neighbors_free(&stack->neighbors);
	free(stack);
}

void stack_tick(struct stack *stack, uint64_t now_ns)
{
	stack->now_ns = now_ns;
	neighbors_tick(&stack->neighbors, now_ns);
}

/* Tells the link where our addresses are, in case it remembers them elsewhere. */
static void announce(struct stack *stack, const struct interface *interface)
{
	for (unsigned i = 0; i < interface->address_count; i++) {
		const struct ip_address *address = &interface->addresses[i].address;

		if (ip_address_is_ipv4(address))
			arp_announce(stack, interface, address);
		else
			ndp_announce(stack, interface, address);
	}
}

void stack_set_links(struct stack *stack, uint64_t ports_up, uint64_t now_ns)
{
	struct interfaces *interfaces = &stack->interfaces;
	uint64_t before = interfaces->up;

	stack->now_ns = now_ns;
	interfaces->up = 0;
	for (unsigned i = 0; i < interfaces->count; i++)
		if (interfaces->items[i].ports & ports_up)
			interfaces->up |= interface_bit(i);
	if (interfaces->up == before)
		return;

	for (unsigned i = 0; i < interfaces->count; i++) {
		if (interfaces->up & ~before & interface_bit(i))
			announce(stack, &interfaces->items[i]);
		if ((interfaces->up ^ before) & interface_bit(i))
			neighbors_link_changed(&stack->neighbors, i, now_ns);
	}
	routes_links_changed(&stack->routes);
	routes_commit(&stack->routes);
}

bool hand_to_kernel(struct stack *stack, const struct arrival *arrival)
{
	if (!stack->parameters.to_kernel)
		return false;
	stack->counters.to_kernel++;
	stack->parameters.to_kernel(stack->parameters.context, arrival->interface->index,
				    (const uint8_t *)arrival->ethernet,
				    sizeof(*arrival->ethernet) + arrival->payload_size);
	return true;
}

static void deliver(struct stack *stack, const struct arrival *arrival, struct datagram *datagram)
{
	uint8_t icmp = datagram->ipv4 ? IPPROTO_ICMP : IPPROTO_ICMPV6;
	bool was_fragment = datagram->is_fragment;
	struct datagram whole;

	if (was_fragment) {
		if (hand_to_kernel(stack, arrival) ||
		    !reassembly_add(&stack->reassembly, datagram, &whole, &stack->counters,
				    stack->now_ns))
			return;
		datagram = &whole;
	}
	if ((datagram->protocol == icmp && icmp_receive(stack, arrival, datagram)) ||
	    (datagram->protocol == IPPROTO_UDP && udp_receive(stack, datagram)) ||
	    hand_to_kernel(stack, arrival))
		return;

	stack->counters.drops.no_listener++;
	if (datagram->protocol != icmp && !mac_is_group(&arrival->ethernet->destination))
		icmp_send_error(stack, arrival->interface, datagram,
				datagram->protocol == IPPROTO_UDP ? ICMP_ERROR_NO_PORT
								  : ICMP_ERROR_NO_PROTOCOL,
				0);
}

static bool is_for_us(const struct stack *stack, const struct interface *interface,
		      const struct ip_address *destination)
{
	if (address_is_group(destination) || interface_has_broadcast(interface, destination))
		return true;
	if (address_is_link_local(destination))
		return interface_has_address(interface, destination);
	return interfaces_find_owner(&stack->interfaces, destination);
}

/* Only a host that has no address yet may send from none, and only to a group. */
static bool has_possible_source(const struct stack *stack, const struct arrival *arrival,
				const struct datagram *datagram)
{
	const struct ip_address *source = &datagram->source;

	if (datagram->ipv4 ? ip_address_ipv4(source) == 0 : address_is_unspecified(source))
		return address_is_group(&datagram->destination);
	if (address_is_link_local(source))
		return !interface_has_address(arrival->interface, source);
	return address_is_routable(source) &&
	       !interface_has_broadcast(arrival->interface, source) &&
	       !interfaces_find_owner(&stack->interfaces, source);
}

static void receive_ip(struct stack *stack, const struct arrival *arrival, bool ipv4)
{
	struct datagram datagram;

	if (!datagram_parse(&datagram, arrival->payload, arrival->payload_size) ||
	    datagram.ipv4 != ipv4)
		stack->counters.drops.bad_ip_header++;
	else if (!has_possible_source(stack, arrival, &datagram))
		stack->counters.drops.martian++;
	else if (datagram.source_routed)
		stack->counters.drops.source_route++;
	else if (is_for_us(stack, arrival->interface, &datagram.destination))
		deliver(stack, arrival, &datagram);
	else if (stack->parameters.forwards && !mac_is_group(&arrival->ethernet->destination))
		forward_datagram(stack, arrival, &datagram);
	else
		stack->counters.drops.no_listener++;
}

/* Returns false if the frame is too short, or belongs to no interface. */
static bool untag(const struct stack *stack, uint8_t *frame, size_t size, struct arrival *arrival)
{
	const struct ethernet_header *ethernet = (const void *)frame;
	uint16_t vlan = 0;

	if (size < sizeof(*ethernet) + sizeof(struct vlan_header))
		return false;
	if (ethernet->type == htobe16(ETHERTYPE_VLAN_CODE)) {
		vlan = be16toh(((const struct vlan_header *)(ethernet + 1))->tag) & VLAN_ID_MASK;
		frame = memmove(frame + sizeof(struct vlan_header), frame,
				offsetof(struct ethernet_header, type));
		size -= sizeof(struct vlan_header);
	}
	arrival->ethernet = (const void *)frame;
	arrival->payload = frame + sizeof(*ethernet);
	arrival->payload_size = size - sizeof(*ethernet);

	for (unsigned i = 0; i < stack->interfaces.count; i++) {
		arrival->interface = &stack->interfaces.items[i];
		if (arrival->interface->vlan == vlan &&
		    arrival->interface->ports >> arrival->port & 1)
			return true;
	}
	return false;
}

void stack_receive(struct stack *stack, unsigned port, uint8_t *frame, size_t size, uint64_t now_ns)
{
	struct arrival arrival = {.port = port};
	uint16_t type = 0;

	stack->now_ns = now_ns;
	stack->counters.slow_path_frames++;
	if (untag(stack, frame, size, &arrival))
		type = be16toh(arrival.ethernet->type);

	if (type == ETHERTYPE_ARP_CODE)
		arp_receive(stack, &arrival);
	else if (type == ETHERTYPE_IPV4_CODE || type == ETHERTYPE_IPV6_CODE)
		receive_ip(stack, &arrival, type == ETHERTYPE_IPV4_CODE);
	else
		stack->counters.drops.no_interface++;
}
