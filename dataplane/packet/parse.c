#include "dataplane/packet/parse.h"

#include "dataplane/packet/checksums.h"

#define IPV6_OPTION_PAD1 0

/* Where the UDP datagram lies, counted from the start of the frame. */
struct datagram {
	uint32_t start;
	uint32_t end;	 /* By the IP header, so without Ethernet's padding. */
	uint32_t option; /* Of the OTP option, or 0. */
};

static bool find_in_ipv4(const struct packet *packet, struct datagram *datagram)
{
	const struct rte_ipv4_hdr *ip = packet_ipv4(packet);
	const uint8_t *options = (const uint8_t *)(ip + 1);
	uint32_t header_size = rte_ipv4_hdr_len(ip);

	if (ip->version_ihl >> 4 != 4 || header_size < sizeof(*ip) ||
	    ip->fragment_offset & RTE_BE16(RTE_IPV4_HDR_MF_FLAG | RTE_IPV4_HDR_OFFSET_MASK))
		return false;

	datagram->start = packet->network_offset + header_size;
	datagram->end = packet->network_offset + rte_be_to_cpu_16(ip->total_length);
	/* The option takes all the room that IPv4 has, so it can only stand first. */
	if (header_size == sizeof(*ip) + OTP_OPTION_SIZE && options[0] == OTP_IPV4_OPTION &&
	    options[1] == OTP_OPTION_SIZE)
		datagram->option = packet->network_offset + sizeof(*ip);
	return true;
}

/* Steps over a destination options header, noting the OTP option if it is there. */
static bool read_ipv6_options(const struct packet *packet, struct datagram *datagram)
{
	const uint8_t *bytes = packet->bytes;
	uint32_t at = datagram->start + 2;
	uint32_t end = datagram->start + 8 * (bytes[datagram->start + 1] + 1U);

	if (bytes[datagram->start] != IPPROTO_UDP || end >= packet->frame->data_len)
		return false;
	while (at < end) {
		if (bytes[at] == OTP_IPV6_OPTION && bytes[at + 1] == OTP_OPTION_SIZE - 2)
			datagram->option = at;
		at += bytes[at] == IPV6_OPTION_PAD1 ? 1 : 2U + bytes[at + 1];
	}
	datagram->start = end;
	return at == end;
}

static bool find_in_ipv6(const struct packet *packet, struct datagram *datagram)
{
	const struct rte_ipv6_hdr *ip = packet_ipv6(packet);

	if (packet->bytes[packet->network_offset] >> 4 != 6)
		return false;
	datagram->start = packet->network_offset + sizeof(*ip);
	datagram->end = datagram->start + rte_be_to_cpu_16(ip->payload_len);
	return ip->proto == IPPROTO_UDP || read_ipv6_options(packet, datagram);
}

static enum packet_kind classify(const struct packet *packet)
{
	const struct otp_header *header = packet_otp(packet);

	if (header->version != OTP_VERSION)
		return PACKET_PLAIN;

	switch (header->type) {
	case OTP_REQUEST:
		/* The appliance answers in the origin's place, so it checks what that would. */
		return checksums_are_valid(packet) ? PACKET_REQUEST : PACKET_PLAIN;
	case OTP_DATA:
		return otp_carried_segments(header, packet->payload_size) ? PACKET_DATA
									  : PACKET_PLAIN;
	case OTP_NACK:
		return PACKET_NACK;
	case OTP_FIRST_NAME_TYPE ... OTP_LAST_NAME_TYPE:
		return PACKET_NAME;
	default:
		return header->type >= OTP_FIRST_PEER_TYPE ? PACKET_PEER : PACKET_PLAIN;
	}
}

void parse_otp(struct packet *packet, rte_be16_t otp_port)
{
	struct datagram datagram = {0};
	const struct rte_udp_hdr *udp;
	uint32_t headers_size, size;

	if (!(packet->ip_version == 4 ? find_in_ipv4(packet, &datagram)
				      : find_in_ipv6(packet, &datagram)))
		return;
	headers_size =
		sizeof(*udp) + (datagram.option ? OTP_TOKEN_SIZE : sizeof(struct otp_header));
	if (datagram.end > packet->frame->data_len || datagram.start + headers_size > datagram.end)
		return;

	packet->transport_offset = datagram.start;
	udp = packet_udp(packet);
	size = rte_be_to_cpu_16(udp->dgram_len);
	if (size < headers_size || datagram.start + size > datagram.end)
		return;
	packet->payload_size = size - headers_size;

	if (datagram.option) {
		packet->otp_offset = datagram.option;
		packet->flags |= PACKET_OPTION_FORM;
	} else {
		packet->otp_offset = datagram.start + sizeof(*udp);
		if ((udp->dst_port != otp_port && udp->src_port != otp_port) ||
		    packet_otp(packet)->magic != RTE_BE16(OTP_MAGIC))
			return;
	}
	packet->kind = classify(packet);
}
