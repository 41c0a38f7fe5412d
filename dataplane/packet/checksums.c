#include "dataplane/packet/checksums.h"

#include <rte_tcp.h>

/* A TCP or UDP segment within a frame. */
struct transport {
	const void *ip;
	unsigned ip_version;
	uint8_t protocol;
	uint32_t start;
	uint32_t end;
};

bool checksums_are_valid(const struct packet *packet)
{
	const uint64_t checked = RTE_MBUF_F_RX_IP_CKSUM_MASK | RTE_MBUF_F_RX_L4_CKSUM_MASK;
	const uint64_t good = RTE_MBUF_F_RX_IP_CKSUM_GOOD | RTE_MBUF_F_RX_L4_CKSUM_GOOD;
	const uint8_t *ip = packet->bytes + packet->network_offset;
	const struct rte_udp_hdr *udp = packet_udp(packet);
	const size_t usual_size = sizeof(*udp) + sizeof(struct otp_header);
	size_t size = rte_be_to_cpu_16(udp->dgram_len);
	uint64_t sum;

	if ((packet->frame->ol_flags & checked) == good)
		return true;

	/* The usual sizes are spelled out so that the compiler unrolls their sums. */
	if (packet->ip_version == 4) {
		sum = checksum_add(0, ip, sizeof(struct rte_ipv4_hdr));
		if (unlikely(*ip != RTE_IPV4_VHL_DEF))
			sum = checksum_add(0, ip,
					   packet->transport_offset - packet->network_offset);
		if (checksum_finish(sum) != 0)
			return false;
	}
	if (udp->dgram_cksum == 0)
		return packet->ip_version == 4;

	sum = sum_pseudo_header(ip, packet->ip_version, IPPROTO_UDP) + udp->dgram_len;
	sum = size == usual_size ? checksum_add(sum, udp, usual_size)
				 : checksum_add(sum, udp, size);
	return checksum_finish(sum) == 0;
}

static bool find_in_ipv4(const uint8_t *bytes, uint32_t at, struct transport *transport)
{
	const struct rte_ipv4_hdr *ip = (const void *)(bytes + at);

	*transport = (struct transport){
		.ip = ip,
		.ip_version = 4,
		.protocol = ip->next_proto_id,
		.start = at + rte_ipv4_hdr_len(ip),
		.end = at + rte_be_to_cpu_16(ip->total_length),
	};
	return !(ip->fragment_offset & RTE_BE16(RTE_IPV4_HDR_MF_FLAG | RTE_IPV4_HDR_OFFSET_MASK));
}

static void find_in_ipv6(const uint8_t *bytes, uint32_t at, uint32_t size,
			 struct transport *transport)
{
	const struct rte_ipv6_hdr *ip = (const void *)(bytes + at);

	*transport = (struct transport){
		.ip = ip,
		.ip_version = 6,
		.protocol = ip->proto,
		.start = at + sizeof(*ip),
		.end = at + sizeof(*ip) + rte_be_to_cpu_16(ip->payload_len),
	};
	while ((transport->protocol == IPPROTO_HOPOPTS || transport->protocol == IPPROTO_DSTOPTS) &&
	       transport->start + 2 <= size) {
		transport->protocol = bytes[transport->start];
		transport->start += 8 * (bytes[transport->start + 1] + 1U);
	}
}

static bool find_transport(const uint8_t *bytes, uint32_t size, struct transport *transport)
{
	uint32_t at = RTE_ETHER_HDR_LEN;
	rte_be16_t type;

	for (;; at += sizeof(struct rte_vlan_hdr)) {
		if (at + sizeof(struct rte_ipv4_hdr) > size)
			return false;
		type = *(const rte_be16_t *)(bytes + at - sizeof(type));
		if (type != RTE_BE16(RTE_ETHER_TYPE_VLAN) && type != RTE_BE16(RTE_ETHER_TYPE_QINQ))
			break;
	}
	if (type == RTE_BE16(RTE_ETHER_TYPE_IPV4))
		return find_in_ipv4(bytes, at, transport);
	if (type != RTE_BE16(RTE_ETHER_TYPE_IPV6) || at + sizeof(struct rte_ipv6_hdr) > size)
		return false;
	find_in_ipv6(bytes, at, size, transport);
	return true;
}

bool finish_offloaded_checksum(struct rte_mbuf *frame)
{
	uint8_t *bytes = rte_pktmbuf_mtod(frame, uint8_t *);
	struct transport transport;
	uint32_t field_offset, size;
	uint16_t *field;
	uint64_t sum;

	if (!find_transport(bytes, frame->data_len, &transport) || transport.end > frame->data_len)
		return false;
	if (transport.protocol == IPPROTO_TCP)
		field_offset = transport.start + offsetof(struct rte_tcp_hdr, cksum);
	else if (transport.protocol == IPPROTO_UDP)
		field_offset = transport.start + offsetof(struct rte_udp_hdr, dgram_cksum);
	else
		return false;
	if (field_offset + sizeof(*field) > transport.end)
		return false;

	field = (uint16_t *)(bytes + field_offset);
	size = transport.end - transport.start;
	sum = sum_pseudo_header(transport.ip, transport.ip_version, transport.protocol);
	if (*field != checksum_fold(sum + rte_cpu_to_be_16(size)))
		return false;

	sum = checksum_add(0, bytes + transport.start, size);
	*field =
		transport.protocol == IPPROTO_UDP ? checksum_finish_udp(sum) : checksum_finish(sum);
	return true;
}
