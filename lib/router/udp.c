/* UDP to and from the appliance's own addresses. */
#include <errno.h>

#include "lib/router/stack_private.h"

static const struct udp_listener *listener_on(const struct stack *stack, uint16_t port)
{
	for (unsigned i = 0; i < stack->listener_count; i++)
		if (stack->listeners[i].port == port)
			return &stack->listeners[i];
	return NULL;
}

int stack_listen_udp(struct stack *stack, uint16_t port, udp_handler *handle, void *context)
{
	if (listener_on(stack, port))
		return -EEXIST;
	if (stack->listener_count == STACK_MAX_LISTENERS)
		return -ENOSPC;
	stack->listeners[stack->listener_count++] = (struct udp_listener){port, handle, context};
	return 0;
}

static bool is_intact(const struct datagram *datagram)
{
	const struct udp_header *udp = (const void *)datagram->payload;

	if (be16toh(udp->size) != datagram->payload_size)
		return false;
	return udp->checksum ? datagram_payload_checksum(datagram) == 0 : datagram->ipv4;
}

bool udp_receive(struct stack *stack, const struct datagram *datagram)
{
	const struct udp_header *udp = (const void *)datagram->payload;
	const struct udp_listener *listener;

	if (datagram->payload_size < sizeof(*udp))
		return false;
	listener = listener_on(stack, be16toh(udp->destination_port));
	if (!listener || !interfaces_find_owner(&stack->interfaces, &datagram->destination))
		return false;
	if (!is_intact(datagram)) {
		stack->counters.drops.bad_checksum++;
		return true;
	}
	listener->handle(listener->context, &(struct udp_message){
						    .source = datagram->source,
						    .destination = datagram->destination,
						    .source_port = be16toh(udp->source_port),
						    .destination_port = listener->port,
						    .payload = udp + 1,
						    .size = datagram->payload_size - sizeof(*udp),
					    });
	return true;
}

int stack_send_udp(struct stack *stack, const struct udp_message *message, uint64_t now_ns)
{
	uint8_t bytes[MAX_DATAGRAM_SIZE];
	struct udp_message addressed = *message;
	const struct ip_address *source = &message->source;
	struct datagram datagram;

	stack->now_ns = now_ns;
	if (message->size >
	    sizeof(bytes) - sizeof(struct udp_header) - datagram_header_size(&message->destination))
		return -EMSGSIZE;
	if (address_is_unspecified(source))
		source = choose_source(stack, NULL, &message->destination);
	if (!source || ip_address_is_ipv4(source) != ip_address_is_ipv4(&message->destination))
		return -ENETUNREACH;
	addressed.source = *source;
	datagram = datagram_make_udp(bytes, &addressed);
	return send_own_datagram(stack, NULL, &datagram);
}
