/* Echo and error messages (RFC 792, RFC 1812 section 4.3, RFC 4443). */
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>

#include "lib/router/stack_private.h"

#define IPV4_ERROR_SIZE 576
#define IPV6_ERROR_SIZE 1280

static const struct {
	uint8_t type, code, type6, code6;
} errors[] = {
	[ICMP_ERROR_NO_ROUTE] = {ICMP_UNREACH, ICMP_UNREACH_NET, ICMP6_DST_UNREACH,
				 ICMP6_DST_UNREACH_NOROUTE},
	[ICMP_ERROR_NO_HOST] = {ICMP_UNREACH, ICMP_UNREACH_HOST, ICMP6_DST_UNREACH,
				ICMP6_DST_UNREACH_ADDR},
	[ICMP_ERROR_NO_PROTOCOL] = {ICMP_UNREACH, ICMP_UNREACH_PROTOCOL, ICMP6_DST_UNREACH,
				    ICMP6_DST_UNREACH_NOPORT},
	[ICMP_ERROR_NO_PORT] = {ICMP_UNREACH, ICMP_UNREACH_PORT, ICMP6_DST_UNREACH,
				ICMP6_DST_UNREACH_NOPORT},
	[ICMP_ERROR_BEYOND_SCOPE] = {ICMP_UNREACH, ICMP_UNREACH_NET, ICMP6_DST_UNREACH,
				     ICMP6_DST_UNREACH_BEYONDSCOPE},
	[ICMP_ERROR_TIME_EXCEEDED] = {ICMP_TIMXCEED, ICMP_TIMXCEED_INTRANS, ICMP6_TIME_EXCEEDED,
				      ICMP6_TIME_EXCEED_TRANSIT},
	[ICMP_ERROR_TOO_BIG] = {ICMP_UNREACH, ICMP_UNREACH_NEEDFRAG, ICMP6_PACKET_TOO_BIG, 0},
};

static int send_message(struct stack *stack, const struct interface *link,
			const struct ip_address *source, const struct ip_address *destination,
			struct icmp_header header, const uint8_t *body, size_t body_size)
{
	uint8_t bytes[sizeof(struct ipv6_header) + MAX_DATAGRAM_SIZE];
	struct datagram datagram =
		datagram_make(bytes, source, destination,
			      ip_address_is_ipv4(source) ? IPPROTO_ICMP : IPPROTO_ICMPV6,
			      sizeof(header) + body_size);
	struct icmp_header *icmp = (void *)datagram.payload;

	*icmp = header;
	memcpy(icmp + 1, body, body_size);
	icmp->checksum = datagram_payload_checksum(&datagram);
	return send_own_datagram(stack, link, &datagram);
}

bool icmp_receive(struct stack *stack, const struct arrival *arrival,
		  const struct datagram *datagram)
{
	const struct icmp_header *request = (const void *)datagram->payload;
	struct icmp_header reply = {.type = datagram->ipv4 ? ICMP_ECHOREPLY : ICMP6_ECHO_REPLY};

	if (datagram->payload_size < sizeof(*request) || datagram_payload_checksum(datagram) != 0) {
		stack->counters.drops.bad_checksum++;
		return true;
	}
	if (!datagram->ipv4 && ndp_receive(stack, arrival, datagram))
		return true;
	if (request->type != (datagram->ipv4 ? ICMP_ECHO : ICMP6_ECHO_REQUEST) ||
	    !interfaces_find_owner(&stack->interfaces, &datagram->destination))
		return false;

	reply.value = request->value;
	stack->counters.echo_replies +=
		send_message(stack, arrival->interface, &datagram->destination, &datagram->source,
			     reply, (const uint8_t *)(request + 1),
			     datagram->payload_size - sizeof(*request)) == 0;
	return true;
}

static bool is_icmp_error(const struct datagram *datagram)
{
	if (datagram->protocol != (datagram->ipv4 ? IPPROTO_ICMP : IPPROTO_ICMPV6))
		return false;
	if (datagram->payload_size == 0)
		return true;
	if (datagram->ipv4)
		return !ICMP_INFOTYPE(datagram->payload[0]);
	return !(datagram->payload[0] & ICMP6_INFOMSG_MASK) || datagram->payload[0] == ND_REDIRECT;
}

static bool is_broadcast(const struct stack *stack, const struct ip_address *address)
{
	const struct interface *interface = interfaces_find_subnet(&stack->interfaces, address);

	return interface && interface_has_broadcast(interface, address);
}

/* RFC 1812 section 4.3.2.7 and RFC 4443 section 2.4 (e). */
static bool deserves_error(const struct stack *stack, const struct datagram *cause)
{
	if (cause->fragment_offset != 0 ? cause->ipv4 : is_icmp_error(cause))
		return false;
	return address_is_unicast(&cause->source) && !is_broadcast(stack, &cause->source) &&
	       !interfaces_find_owner(&stack->interfaces, &cause->source) &&
	       !address_is_group(&cause->destination) && !is_broadcast(stack, &cause->destination);
}

/* A token bucket, kept as the time until which earlier errors have used up the rate. */
static bool rate_allows(struct stack *stack, enum icmp_error error)
{
	uint64_t *paid_until_ns = &stack->icmp_paid_until_ns[error == ICMP_ERROR_TOO_BIG];
	uint64_t interval_ns;

	if (stack->parameters.icmp_errors_per_second == 0)
		return false;
	interval_ns = NS_PER_SECOND / stack->parameters.icmp_errors_per_second;
	if (*paid_until_ns < stack->now_ns)
		*paid_until_ns = stack->now_ns;
	if (*paid_until_ns - stack->now_ns >= ICMP_ERROR_BURST * interval_ns)
		return false;
	*paid_until_ns += interval_ns;
	return true;
}

void icmp_send_error(struct stack *stack, const struct interface *arrived_on,
		     const struct datagram *cause, enum icmp_error error, uint32_t mtu)
{
	struct icmp_header header = {
		.type = cause->ipv4 ? errors[error].type : errors[error].type6,
		.code = cause->ipv4 ? errors[error].code : errors[error].code6,
		.value = htobe32(mtu),
	};
	size_t room = (cause->ipv4 ? IPV4_ERROR_SIZE : IPV6_ERROR_SIZE) -
		      datagram_header_size(&cause->source) - sizeof(header);
	const struct ip_address *source = &cause->destination;

	if (!deserves_error(stack, cause))
		return;
	if (!rate_allows(stack, error)) {
		stack->counters.icmp_errors_suppressed++;
		return;
	}
	if (!interfaces_find_owner(&stack->interfaces, source))
		source = choose_source(stack, arrived_on, &cause->source);
	if (source && send_message(stack, arrived_on, source, &cause->source, header, cause->bytes,
				   cause->size < room ? cause->size : room) == 0)
		stack->counters.icmp_errors++;
}
