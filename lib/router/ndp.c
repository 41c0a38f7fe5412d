/* IPv6 neighbour solicitations and advertisements (RFC 4861 section 7). */
#include <netinet/icmp6.h>

#include "lib/router/stack_private.h"

#define ON_LINK_HOP_LIMIT     255
#define SOLICITED_PREFIX_SIZE 13

struct mac_option {
	uint8_t type;
	uint8_t blocks;
	struct mac_address mac;
};

static const struct ip_address all_nodes = {.bytes = {0xff, 0x02, [15] = 1}};
static const struct ip_address solicited_nodes = {.bytes = {0xff, 0x02, [11] = 1, 0xff}};

static union next_hop members_of(const struct ip_address *group, const struct interface *interface)
{
	union next_hop next_hop = {
		.mac = {{0x33, 0x33}}, .port = EVERY_PORT, .interface = interface->index};

	memcpy(&next_hop.mac.bytes[2], &group->bytes[12], 4);
	return next_hop;
}

static void send_message(struct stack *stack, union next_hop next_hop,
			 const struct ip_address *source, const struct ip_address *destination,
			 struct icmp_header icmp, const struct ip_address *target)
{
	struct {
		struct ipv6_header ip;
		struct ndp_message message;
		struct mac_option option;
	} __attribute__((packed)) packet;
	struct datagram datagram =
		datagram_make((uint8_t *)&packet, source, destination, IPPROTO_ICMPV6,
			      sizeof(packet) - sizeof(packet.ip));

	datagram_set_hop_limit(&datagram, ON_LINK_HOP_LIMIT);
	packet.message.icmp = icmp;
	memcpy(packet.message.target, target, sizeof(packet.message.target));
	packet.option = (struct mac_option){
		icmp.type == ND_NEIGHBOR_SOLICIT ? ND_OPT_SOURCE_LINKADDR : ND_OPT_TARGET_LINKADDR,
		1, stack->interfaces.items[next_hop.interface].mac};
	packet.message.icmp.checksum = datagram_payload_checksum(&datagram);
	output_frame(stack, next_hop, ETHERTYPE_IPV6_CODE, &packet, sizeof(packet));
}

static struct icmp_header advertisement(const struct stack *stack, bool solicited)
{
	return (struct icmp_header){
		.type = ND_NEIGHBOR_ADVERT,
		.value = ND_NA_FLAG_OVERRIDE | (solicited ? ND_NA_FLAG_SOLICITED : 0) |
			 (stack->parameters.forwards ? ND_NA_FLAG_ROUTER : 0),
	};
}

void ndp_solicit(struct stack *stack, const struct neighbor *neighbor)
{
	const struct interface *interface = &stack->interfaces.items[neighbor->key.interface];
	const struct ip_address *source = choose_source(stack, interface, &neighbor->key.address);
	struct ip_address destination = neighbor->key.address;
	union next_hop next_hop = {
		.mac = neighbor->mac, .port = EVERY_PORT, .interface = interface->index};

	if (!source)
		return;
	if (neighbor->state != NEIGHBOR_PROBE) {
		memcpy(&destination, &solicited_nodes, SOLICITED_PREFIX_SIZE);
		next_hop = members_of(&destination, interface);
	}
	stack->counters.solicitations++;
	send_message(stack, next_hop, source, &destination,
		     (struct icmp_header){.type = ND_NEIGHBOR_SOLICIT}, &neighbor->key.address);
}

void ndp_announce(struct stack *stack, const struct interface *interface,
		  const struct ip_address *address)
{
	send_message(stack, members_of(&all_nodes, interface), address, &all_nodes,
		     advertisement(stack, false), address);
}

/* Returns false if the options are malformed. Leaves `mac` alone if they name none. */
static bool find_mac(const struct datagram *datagram, uint8_t type, const struct mac_address **mac)
{
	for (size_t at = sizeof(struct ndp_message); at < datagram->payload_size;) {
		const struct mac_option *option = (const void *)(datagram->payload + at);
		size_t left = datagram->payload_size - at;

		if (left < sizeof(*option) || option->blocks == 0 || option->blocks > left / 8)
			return false;
		if (option->type == type) {
			if (option->blocks != 1 || !mac_is_station(&option->mac))
				return false;
			*mac = &option->mac;
		}
		at += 8 * (size_t)option->blocks;
	}
	return true;
}

/* These two return false if the message is malformed. */
static bool take_solicitation(struct stack *stack, const struct arrival *arrival,
			      const struct datagram *datagram, const struct ip_address *target)
{
	struct neighbor_claim claim = {.key = {datagram->source, arrival->interface->index},
				       .port = arrival->port,
				       .overrides = true,
				       .creates = true};
	bool checks_for_duplicate = address_is_unspecified(&datagram->source);
	union next_hop asker = sender_of(arrival);

	if (!find_mac(datagram, ND_OPT_SOURCE_LINKADDR, &claim.mac))
		return false;
	if (checks_for_duplicate && (claim.mac || memcmp(&datagram->destination, &solicited_nodes,
							 SOLICITED_PREFIX_SIZE) != 0))
		return false;
	if (!interface_has_address(arrival->interface, target))
		return true;
	if (checks_for_duplicate) {
		ndp_announce(stack, arrival->interface, target);
		return true;
	}

	if (claim.mac)
		asker.mac = *claim.mac;
	send_message(stack, asker, target, &datagram->source, advertisement(stack, true), target);
	if (claim.mac)
		neighbors_learn(&stack->neighbors, &claim, stack->now_ns);
	return true;
}

static bool take_advertisement(struct stack *stack, const struct arrival *arrival,
			       const struct datagram *datagram, const struct ip_address *target)
{
	uint32_t flags = ((const struct icmp_header *)datagram->payload)->value;
	struct neighbor_claim claim = {.key = {*target, arrival->interface->index},
				       .port = arrival->port,
				       .solicited = flags & ND_NA_FLAG_SOLICITED,
				       .overrides = flags & ND_NA_FLAG_OVERRIDE};

	if (!find_mac(datagram, ND_OPT_TARGET_LINKADDR, &claim.mac) ||
	    (claim.solicited && address_is_group(&datagram->destination)))
		return false;
	if (interface_has_address(arrival->interface, target)) {
		stack->counters.address_conflicts++;
		return true;
	}
	neighbors_learn(&stack->neighbors, &claim, stack->now_ns);
	hand_to_kernel(stack, arrival);
	return true;
}

static bool take_message(struct stack *stack, const struct arrival *arrival,
			 const struct datagram *datagram)
{
	const struct ndp_message *message = (const void *)datagram->payload;
	struct ip_address target;

	/* A reassembled datagram has lost its hop limit, and so fails here as RFC 6980 asks. */
	if (datagram->hop_limit != ON_LINK_HOP_LIMIT || datagram->payload_size < sizeof(*message) ||
	    message->icmp.code != 0)
		return false;
	target = ip_address_from_ipv6(message->target);
	if (ip_address_is_ipv4(&target) || !address_is_unicast(&target))
		return false;
	return message->icmp.type == ND_NEIGHBOR_SOLICIT
		       ? take_solicitation(stack, arrival, datagram, &target)
		       : take_advertisement(stack, arrival, datagram, &target);
}

bool ndp_receive(struct stack *stack, const struct arrival *arrival,
		 const struct datagram *datagram)
{
	uint8_t type = datagram->payload[0];

	if (type != ND_NEIGHBOR_SOLICIT && type != ND_NEIGHBOR_ADVERT)
		return false;
	stack->counters.drops.bad_neighbor_message += !take_message(stack, arrival, datagram);
	return true;
}
