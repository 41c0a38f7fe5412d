/* What the files of the slow path share. */
#pragma once

#include "lib/router/scope.h"
#include "lib/router/stack.h"

/* A received frame, without its VLAN tag. */
struct arrival {
	const struct interface *interface;
	unsigned port;
	const struct ethernet_header *ethernet;
	uint8_t *payload;
	size_t payload_size;
};

enum icmp_error {
	ICMP_ERROR_NO_ROUTE,
	ICMP_ERROR_NO_HOST,
	ICMP_ERROR_NO_PROTOCOL,
	ICMP_ERROR_NO_PORT,
	ICMP_ERROR_BEYOND_SCOPE,
	ICMP_ERROR_TIME_EXCEEDED,
	ICMP_ERROR_TOO_BIG,
};

/* stack.c. Returns false if no kernel is attached. */
bool hand_to_kernel(struct stack *stack, const struct arrival *arrival);

/* arp.c */
void arp_receive(struct stack *stack, const struct arrival *arrival);
void arp_solicit(struct stack *stack, const struct neighbor *neighbor);
void arp_announce(struct stack *stack, const struct interface *interface,
		  const struct ip_address *address);

/* ndp.c. Returns false if the ICMPv6 message is neither a solicitation nor an advertisement. */
bool ndp_receive(struct stack *stack, const struct arrival *arrival,
		 const struct datagram *datagram);
void ndp_solicit(struct stack *stack, const struct neighbor *neighbor);
void ndp_announce(struct stack *stack, const struct interface *interface,
		  const struct ip_address *address);

/* icmp.c. Returns false if the message is not for the appliance itself to handle. */
bool icmp_receive(struct stack *stack, const struct arrival *arrival,
		  const struct datagram *datagram);

/* Where an error is allowed. `arrived_on` may be NULL; `mtu` is for ICMP_ERROR_TOO_BIG. */
void icmp_send_error(struct stack *stack, const struct interface *arrived_on,
		     const struct datagram *cause, enum icmp_error error, uint32_t mtu);

/* udp.c. Returns false if nobody listens. */
bool udp_receive(struct stack *stack, const struct datagram *datagram);

/* forward.c */
void forward_datagram(struct stack *stack, const struct arrival *arrival,
		      struct datagram *datagram);

/* Routes a datagram of the appliance's own. `link` is for a link-local destination, or NULL. */
int send_own_datagram(struct stack *stack, const struct interface *link, struct datagram *datagram);

/* The own address from which to talk to `peer`, or NULL. `preferred` may be NULL. */
const struct ip_address *choose_source(struct stack *stack, const struct interface *preferred,
				       const struct ip_address *peer);

/* output.c. The next hop's port may be EVERY_PORT. */
void output_frame(struct stack *stack, union next_hop next_hop, uint16_t type, const void *payload,
		  size_t size);

/* Fragments the datagram, or refuses it, if it is above the MTU. */
void output_datagram(struct stack *stack, union next_hop next_hop, const struct datagram *datagram);

/* Straight back to the station that sent the frame. */
static inline union next_hop sender_of(const struct arrival *arrival)
{
	return (union next_hop){.mac = arrival->ethernet->source,
				.port = arrival->port,
				.interface = arrival->interface->index};
}
