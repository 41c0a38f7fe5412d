/* Finding the headers of a frame. Nothing in it is trusted. */
#pragma once

#include "dataplane/counters.h"
#include "dataplane/packet/packet.h"

/* The IP protocol number of IPv6's destination options. */
#define IPV6_DESTINATION_OPTIONS 60

/* An IPv4 packet with just an OTP header, in either form. */
#define SMALLEST_OTP_PACKET \
	(sizeof(struct rte_ipv4_hdr) + sizeof(struct rte_udp_hdr) + sizeof(struct otp_header))

/* For parse_packet(). Leaves the kind as it is unless the datagram is well-formed OTP. */
void parse_otp(struct packet *packet, rte_be16_t otp_port);

/* Whether an IP packet is worth parse_otp()'s time. Most traffic gets no further than this. */
static inline bool may_be_otp(const struct packet *packet, uint32_t size, rte_be16_t otp_port)
{
	const uint8_t *network = packet->bytes + packet->network_offset;
	const struct rte_udp_hdr *udp;

	if (size < SMALLEST_OTP_PACKET)
		return false;
	if (packet->ip_version == 4) {
		if (packet_ipv4(packet)->next_proto_id != IPPROTO_UDP)
			return false;
		if (packet_ipv4(packet)->version_ihl != RTE_IPV4_VHL_DEF)
			return true;
		udp = (const void *)(network + sizeof(struct rte_ipv4_hdr));
	} else {
		if (packet_ipv6(packet)->proto != IPPROTO_UDP)
			return packet_ipv6(packet)->proto == IPV6_DESTINATION_OPTIONS;
		udp = (const void *)(network + sizeof(struct rte_ipv6_hdr));
	}
	return udp->dst_port == otp_port || udp->src_port == otp_port;
}

/* Describes a frame up to its IP version. Returns whether parse_otp() should go on. */
static inline bool parse_outer_headers(struct packet *packet, struct rte_mbuf *frame,
				       rte_be16_t otp_port)
{
	uint8_t *bytes = rte_pktmbuf_mtod(frame, uint8_t *);
	rte_be16_t type = ((struct rte_ether_hdr *)bytes)->ether_type;
	uint32_t size = frame->data_len - RTE_ETHER_HDR_LEN;

	*packet = (struct packet){
		.frame = frame,
		.bytes = bytes,
		.port = frame->port,
		.fate = FATE_forwarded,
		.network_offset = RTE_ETHER_HDR_LEN,
	};
	if (type == RTE_BE16(RTE_ETHER_TYPE_VLAN) && size >= sizeof(struct rte_vlan_hdr)) {
		packet->flags = PACKET_TAGGED;
		packet->network_offset += sizeof(struct rte_vlan_hdr);
		size -= sizeof(struct rte_vlan_hdr);
		type = packet_ether_type(packet);
	}

	if (type == RTE_BE16(RTE_ETHER_TYPE_IPV4) && size >= sizeof(struct rte_ipv4_hdr))
		packet->ip_version = 4;
	else if (type == RTE_BE16(RTE_ETHER_TYPE_IPV6) && size >= sizeof(struct rte_ipv6_hdr))
		packet->ip_version = 6;
	else
		return false;
	return may_be_otp(packet, size, otp_port);
}

/* Describes a frame of one segment that holds at least an Ethernet header. */
static inline void parse_packet(struct packet *packet, struct rte_mbuf *frame, rte_be16_t otp_port)
{
	if (parse_outer_headers(packet, frame, otp_port))
		parse_otp(packet, otp_port);
}
