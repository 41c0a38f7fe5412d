/* From a datagram and its next hop to frames (RFC 791 section 3.2, RFC 8200 section 4.5). */
#include <netinet/ip.h>

#include "lib/router/stack_private.h"

#define FRAME_ROOM (sizeof(struct ethernet_header) + sizeof(struct vlan_header) + MAX_DATAGRAM_SIZE)

void output_frame(struct stack *stack, union next_hop next_hop, uint16_t type, const void *payload,
		  size_t size)
{
	const struct interface *interface = &stack->interfaces.items[next_hop.interface];
	uint64_t ports =
		next_hop.port == EVERY_PORT ? interface->ports : UINT64_C(1) << next_hop.port;
	uint8_t frame[FRAME_ROOM];
	struct ethernet_header *ethernet = (void *)frame;
	size_t header_size = sizeof(*ethernet);

	memset(frame, 0, MIN_FRAME_SIZE);
	*ethernet = (struct ethernet_header){next_hop.mac, interface->mac, htobe16(type)};
	if (interface->vlan) {
		ethernet->type = htobe16(ETHERTYPE_VLAN_CODE);
		*(struct vlan_header *)(ethernet + 1) =
			(struct vlan_header){htobe16(interface->vlan), htobe16(type)};
		header_size += sizeof(struct vlan_header);
	}
	memcpy(frame + header_size, payload, size);
	size = header_size + size < MIN_FRAME_SIZE ? MIN_FRAME_SIZE : header_size + size;
	for (; ports; ports &= ports - 1)
		stack->parameters.transmit(stack->parameters.context, __builtin_ctzll(ports), frame,
					   size);
}

void stack_send_from_kernel(struct stack *stack, unsigned interface, const uint8_t *frame,
			    size_t size)
{
	const struct ethernet_header *ethernet = (const void *)frame;

	if (size < sizeof(*ethernet))
		return;
	stack->counters.from_kernel++;
	if (size - sizeof(*ethernet) > stack->interfaces.items[interface].mtu) {
		stack->counters.drops.too_big++;
		return;
	}
	output_frame(stack,
		     (union next_hop){.mac = ethernet->destination,
				      .port = EVERY_PORT,
				      .interface = interface},
		     be16toh(ethernet->type), ethernet + 1, size - sizeof(*ethernet));
}

/* Blanks the options that belong only in the first fragment. */
static void keep_copied_options(struct ipv4_header *header)
{
	uint8_t *option = (uint8_t *)(header + 1);
	uint8_t *end = (uint8_t *)header + ipv4_header_size(header);

	while (option < end && option[0] != IPOPT_END) {
		size_t size = ipv4_option_size(option, end - option);

		if (!IPOPT_COPIED(option[0]))
			memset(option, IPOPT_NOP, size);
		option += size;
	}
}

/* These write the headers of the fragment with `size` bytes from `offset` of the payload. */
static void head_ipv4_fragment(uint8_t *bytes, const struct datagram *datagram, size_t offset,
			       size_t size)
{
	struct ipv4_header *header =
		memcpy(bytes, datagram->bytes, datagram->payload - datagram->bytes);
	bool more = datagram->more_fragments || offset + size < datagram->payload_size;

	if (offset)
		keep_copied_options(header);
	header->total_size = htobe16(ipv4_header_size(header) + size);
	header->fragment = htobe16((datagram->fragment_offset + offset) / 8 |
				   (more ? IPV4_MORE_FRAGMENTS : 0));
	ipv4_header_seal(header);
}

static void head_ipv6_fragment(uint8_t *bytes, const struct datagram *datagram, size_t offset,
			       size_t size, uint32_t id)
{
	struct ipv6_header *header = memcpy(bytes, datagram->bytes, sizeof(*header));
	struct ipv6_fragment_header *fragment = (void *)(header + 1);
	bool more = offset + size < datagram->payload_size;

	header->next_header = IPPROTO_FRAGMENT;
	header->payload_size = htobe16(sizeof(*fragment) + size);
	*fragment = (struct ipv6_fragment_header){
		.next_header = datagram->protocol,
		.offset_and_more = htobe16(offset | (more ? IPV6_MORE_FRAGMENTS : 0)),
		.id = id,
	};
}

static uint16_t ethertype_of(const struct datagram *datagram)
{
	return datagram->ipv4 ? ETHERTYPE_IPV4_CODE : ETHERTYPE_IPV6_CODE;
}

static void output_fragments(struct stack *stack, union next_hop next_hop,
			     const struct datagram *datagram, size_t mtu)
{
	size_t header_size = datagram->payload - datagram->bytes +
			     (datagram->ipv4 ? 0 : sizeof(struct ipv6_fragment_header));
	size_t step = (mtu - header_size) & ~(size_t)7;
	uint32_t id = hash_pair(stack->next_datagram_id++, 0, &stack->neighbors.secret);
	uint8_t bytes[MAX_DATAGRAM_SIZE];

	for (size_t offset = 0; offset < datagram->payload_size; offset += step) {
		size_t left = datagram->payload_size - offset;
		size_t size = left < step ? left : step;

		if (datagram->ipv4)
			head_ipv4_fragment(bytes, datagram, offset, size);
		else
			head_ipv6_fragment(bytes, datagram, offset, size, id);
		memcpy(bytes + header_size, datagram->payload + offset, size);
		stack->counters.fragments_made++;
		output_frame(stack, next_hop, ethertype_of(datagram), bytes, header_size + size);
	}
}

/* Only its source may fragment IPv6, and ours come without extension headers. */
static bool may_fragment(const struct stack *stack, const struct datagram *datagram)
{
	if (datagram->ipv4)
		return !(((const struct ipv4_header *)datagram->bytes)->fragment &
			 htobe16(IPV4_DONT_FRAGMENT));
	return datagram->payload == datagram->bytes + sizeof(struct ipv6_header) &&
	       interfaces_find_owner(&stack->interfaces, &datagram->source);
}

void output_datagram(struct stack *stack, union next_hop next_hop, const struct datagram *datagram)
{
	unsigned mtu = stack->interfaces.items[next_hop.interface].mtu;

	if (datagram->size <= mtu) {
		output_frame(stack, next_hop, ethertype_of(datagram), datagram->bytes,
			     datagram->size);
	} else if (may_fragment(stack, datagram)) {
		output_fragments(stack, next_hop, datagram, mtu);
	} else {
		stack->counters.drops.too_big++;
		icmp_send_error(stack, NULL, datagram, ICMP_ERROR_TOO_BIG, mtu);
	}
}
