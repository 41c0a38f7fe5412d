/* The Address Resolution Protocol (RFC 826, RFC 5227). */
#include <net/if_arp.h>

#include "lib/router/stack_private.h"

static union next_hop everybody_on(const struct interface *interface)
{
	return (union next_hop){.mac = {{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}},
				.port = EVERY_PORT,
				.interface = interface->index};
}

static void send_message(struct stack *stack, union next_hop next_hop, uint16_t operation,
			 uint32_t sender, uint32_t target)
{
	struct arp_message message = {
		.hardware_type = htobe16(ARPHRD_ETHER),
		.protocol_type = htobe16(ETHERTYPE_IPV4_CODE),
		.hardware_size = sizeof(struct mac_address),
		.protocol_size = sizeof(sender),
		.operation = htobe16(operation),
		.sender_mac = stack->interfaces.items[next_hop.interface].mac,
		.sender = sender,
		.target = target,
	};

	if (operation == ARPOP_REPLY)
		message.target_mac = next_hop.mac;
	output_frame(stack, next_hop, ETHERTYPE_ARP_CODE, &message, sizeof(message));
}

void arp_solicit(struct stack *stack, const struct neighbor *neighbor)
{
	const struct interface *interface = &stack->interfaces.items[neighbor->key.interface];
	const struct ip_address *source = choose_source(stack, interface, &neighbor->key.address);
	union next_hop next_hop = everybody_on(interface);

	if (!source)
		return;
	if (neighbor->state == NEIGHBOR_PROBE)
		next_hop.mac = neighbor->mac;
	stack->counters.solicitations++;
	send_message(stack, next_hop, ARPOP_REQUEST, ip_address_ipv4(source),
		     ip_address_ipv4(&neighbor->key.address));
}

void arp_announce(struct stack *stack, const struct interface *interface,
		  const struct ip_address *address)
{
	send_message(stack, everybody_on(interface), ARPOP_REQUEST, ip_address_ipv4(address),
		     ip_address_ipv4(address));
}

static bool is_well_formed(const struct arp_message *message, size_t size)
{
	return size >= sizeof(*message) && message->hardware_type == htobe16(ARPHRD_ETHER) &&
	       message->protocol_type == htobe16(ETHERTYPE_IPV4_CODE) &&
	       message->hardware_size == sizeof(struct mac_address) &&
	       message->protocol_size == sizeof(message->sender) &&
	       mac_is_station(&message->sender_mac) &&
	       (message->operation == htobe16(ARPOP_REQUEST) ||
		message->operation == htobe16(ARPOP_REPLY));
}

void arp_receive(struct stack *stack, const struct arrival *arrival)
{
	const struct arp_message *message = (const void *)arrival->payload;
	const struct interface *interface = arrival->interface;
	struct ip_address sender, target;
	bool is_request, for_us;

	if (!is_well_formed(message, arrival->payload_size)) {
		stack->counters.drops.bad_neighbor_message++;
		return;
	}
	sender = ip_address_from_ipv4(message->sender);
	target = ip_address_from_ipv4(message->target);
	if (interface_has_address(interface, &sender)) {
		stack->counters.address_conflicts +=
			!mac_equal(&message->sender_mac, &interface->mac);
		return;
	}

	is_request = message->operation == htobe16(ARPOP_REQUEST);
	for_us = interface_has_address(interface, &target);
	if (is_request && for_us) {
		union next_hop asker = sender_of(arrival);

		asker.mac = message->sender_mac;
		send_message(stack, asker, ARPOP_REPLY, message->target, message->sender);
	} else if (!is_request || message->sender == message->target) {
		hand_to_kernel(stack, arrival);
	}
	neighbors_learn(
		&stack->neighbors,
		&(struct neighbor_claim){
			.key = {sender, interface->index},
			.mac = &message->sender_mac,
			.port = arrival->port,
			.solicited = !is_request && !mac_is_group(&arrival->ethernet->destination),
			.overrides = true,
			.creates = is_request && for_us && interface_subnet_of(interface, &sender),
		},
		stack->now_ns);
}
