#include "lib/router/datagram.h"

#include <netinet/ip.h>

#include "lib/net/checksum.h"

size_t ipv4_option_size(const uint8_t *option, size_t left)
{
	if (option[0] == IPOPT_END)
		return left;
	if (option[0] == IPOPT_NOP)
		return 1;
	return left >= 2 && option[1] >= 2 && option[1] <= left ? option[1] : 0;
}

static bool parse_ipv4_options(struct datagram *datagram)
{
	const uint8_t *option = datagram->bytes + sizeof(struct ipv4_header);

	while (option < datagram->payload) {
		size_t size = ipv4_option_size(option, datagram->payload - option);

		if (size == 0)
			return false;
		datagram->source_routed |= option[0] == IPOPT_LSRR || option[0] == IPOPT_SSRR;
		option += size;
	}
	return true;
}

static bool parse_ipv4(struct datagram *datagram, size_t size)
{
	const struct ipv4_header *header = (const void *)datagram->bytes;
	unsigned header_size = ipv4_header_size(header);
	uint16_t fragment = be16toh(header->fragment);

	datagram->size = be16toh(header->total_size);
	if (header_size < sizeof(*header) || header_size > datagram->size ||
	    datagram->size > size || checksum_finish(checksum_add(0, header, header_size)) != 0)
		return false;

	datagram->ipv4 = true;
	datagram->source = ip_address_from_ipv4(header->source);
	datagram->destination = ip_address_from_ipv4(header->destination);
	datagram->hop_limit = header->time_to_live;
	datagram->protocol = header->protocol;
	datagram->payload = datagram->bytes + header_size;
	datagram->payload_size = datagram->size - header_size;
	datagram->is_fragment = fragment & (IPV4_MORE_FRAGMENTS | IPV4_OFFSET_MASK);
	datagram->more_fragments = fragment & IPV4_MORE_FRAGMENTS;
	datagram->fragment_offset = 8 * (fragment & IPV4_OFFSET_MASK);
	datagram->fragment_id = be16toh(header->id);
	return datagram->fragment_offset + datagram->size <= MAX_DATAGRAM_SIZE &&
	       parse_ipv4_options(datagram);
}

/* A router does not judge extension headers: at one that is cut short, this merely stops. */
static void skip_extension_headers(struct datagram *datagram)
{
	while (!datagram->is_fragment && datagram->payload_size >= 8) {
		const struct ipv6_fragment_header *fragment = (const void *)datagram->payload;
		uint32_t size = 8 * (datagram->payload[1] + 1);

		if (datagram->protocol == IPPROTO_FRAGMENT) {
			uint16_t word = be16toh(fragment->offset_and_more);

			size = sizeof(*fragment);
			datagram->is_fragment = true;
			datagram->more_fragments = word & IPV6_MORE_FRAGMENTS;
			datagram->fragment_offset = word & IPV6_OFFSET_MASK;
			datagram->fragment_id = be32toh(fragment->id);
		} else if ((datagram->protocol != IPPROTO_HOPOPTS &&
			    datagram->protocol != IPPROTO_DSTOPTS) ||
			   size > datagram->payload_size) {
			return;
		}
		datagram->protocol = datagram->payload[0];
		datagram->payload += size;
		datagram->payload_size -= size;
	}
}

static bool parse_ipv6(struct datagram *datagram, size_t size)
{
	const struct ipv6_header *header = (const void *)datagram->bytes;

	datagram->payload_size = be16toh(header->payload_size);
	datagram->size = sizeof(*header) + datagram->payload_size;
	if (datagram->size > size)
		return false;

	datagram->source = ip_address_from_ipv6(header->source);
	datagram->destination = ip_address_from_ipv6(header->destination);
	datagram->hop_limit = header->hop_limit;
	datagram->protocol = header->next_header;
	datagram->payload = datagram->bytes + sizeof(*header);
	skip_extension_headers(datagram);
	/* A mapped address would pass for IPv4 everywhere else. */
	return !ip_address_is_ipv4(&datagram->source) &&
	       !ip_address_is_ipv4(&datagram->destination);
}

bool datagram_parse(struct datagram *datagram, uint8_t *bytes, size_t size)
{
	*datagram = (struct datagram){.bytes = bytes};
	if (size >= sizeof(struct ipv4_header) && bytes[0] >> 4 == 4)
		return parse_ipv4(datagram, size);
	if (size >= sizeof(struct ipv6_header) && bytes[0] >> 4 == 6)
		return parse_ipv6(datagram, size);
	return false;
}

void ipv4_header_seal(struct ipv4_header *header)
{
	header->checksum = 0;
	header->checksum = checksum_finish(checksum_add(0, header, ipv4_header_size(header)));
}

struct datagram datagram_make(uint8_t *bytes, const struct ip_address *source,
			      const struct ip_address *destination, uint8_t protocol,
			      size_t payload_size)
{
	size_t header_size = datagram_header_size(destination);
	struct ipv4_header *ipv4 = (void *)bytes;
	struct ipv6_header *ipv6 = (void *)bytes;

	if (ip_address_is_ipv4(destination)) {
		*ipv4 = (struct ipv4_header){
			.version_and_words = 0x45,
			.total_size = htobe16(header_size + payload_size),
			.protocol = protocol,
			.time_to_live = DEFAULT_HOP_LIMIT,
			.source = ip_address_ipv4(source),
			.destination = ip_address_ipv4(destination),
		};
		ipv4_header_seal(ipv4);
	} else {
		*ipv6 = (struct ipv6_header){
			.version_and_flow = htobe32(UINT32_C(6) << 28),
			.payload_size = htobe16(payload_size),
			.next_header = protocol,
			.hop_limit = DEFAULT_HOP_LIMIT,
		};
		memcpy(ipv6->source, source->bytes, sizeof(ipv6->source));
		memcpy(ipv6->destination, destination->bytes, sizeof(ipv6->destination));
	}
	return (struct datagram){
		.bytes = bytes,
		.size = header_size + payload_size,
		.source = *source,
		.destination = *destination,
		.ipv4 = ip_address_is_ipv4(destination),
		.hop_limit = DEFAULT_HOP_LIMIT,
		.protocol = protocol,
		.payload = bytes + header_size,
		.payload_size = payload_size,
	};
}

void datagram_set_hop_limit(struct datagram *datagram, uint8_t hop_limit)
{
	datagram->hop_limit = hop_limit;
	if (datagram->ipv4) {
		((struct ipv4_header *)datagram->bytes)->time_to_live = hop_limit;
		ipv4_header_seal((struct ipv4_header *)datagram->bytes);
	} else {
		((struct ipv6_header *)datagram->bytes)->hop_limit = hop_limit;
	}
}

uint16_t datagram_payload_checksum(const struct datagram *datagram)
{
	uint64_t sum = checksum_add(0, datagram->payload, datagram->payload_size);

	if (datagram->protocol == IPPROTO_ICMP)
		return checksum_finish(sum);
	/* The ::ffff: before an IPv4 address adds nothing to a one's complement sum. */
	sum = checksum_add(sum, &datagram->source, sizeof(datagram->source));
	sum = checksum_add(sum, &datagram->destination, sizeof(datagram->destination));
	return checksum_finish(sum + htobe16(datagram->protocol) + htobe16(datagram->payload_size));
}

struct datagram datagram_make_udp(uint8_t *bytes, const struct udp_message *message)
{
	struct datagram datagram =
		datagram_make(bytes, &message->source, &message->destination, IPPROTO_UDP,
			      sizeof(struct udp_header) + message->size);
	struct udp_header *udp = (void *)datagram.payload;
	uint16_t checksum;

	*udp = (struct udp_header){
		.source_port = htobe16(message->source_port),
		.destination_port = htobe16(message->destination_port),
		.size = htobe16(datagram.payload_size),
	};
	memcpy(udp + 1, message->payload, message->size);
	checksum = datagram_payload_checksum(&datagram);
	udp->checksum = checksum ? checksum : 0xffff;
	return datagram;
}
