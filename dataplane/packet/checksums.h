/* Checking and mending the checksums of passing frames. */
#pragma once

#include "dataplane/packet/packet.h"
#include "lib/net/checksum.h"

/* The addresses and the protocol of the pseudo-header: all of it but the length. */
static inline uint64_t sum_pseudo_header(const void *ip, unsigned ip_version, uint8_t protocol)
{
	uint64_t sum = rte_cpu_to_be_16(protocol);

	if (ip_version == 4)
		return checksum_add(sum, &((const struct rte_ipv4_hdr *)ip)->src_addr, 8);
	return checksum_add(sum, &((const struct rte_ipv6_hdr *)ip)->src_addr, 32);
}

/* The IPv4 and UDP checksums of an OTP datagram, by the NIC's word where it gives one. */
bool checksums_are_valid(const struct packet *packet);

/*
 * A Linux sender on a virtual link leaves only the pseudo-header's sum in a TCP or UDP checksum,
 * for hardware that is not there. Finishes such a checksum, and returns whether it had to. A
 * finished one that happens to look the same comes out unchanged.
 */
bool finish_offloaded_checksum(struct rte_mbuf *frame);

/* Adds 1 to the hops of an OTP datagram, and mends the checksum that covers them. */
static inline void count_hop(const struct packet *packet)
{
	struct otp_header *header = packet_otp(packet);
	struct rte_udp_hdr *udp = packet_udp(packet);
	uint16_t before, after;

	if (header->hops == UINT8_MAX)
		return;
	before = rte_cpu_to_be_16(header->hops << 8);
	after = rte_cpu_to_be_16(++header->hops << 8);

	if (!(packet->flags & PACKET_OPTION_FORM)) {
		if (udp->dgram_cksum)
			udp->dgram_cksum = checksum_finish_udp(
				checksum_replace(udp->dgram_cksum, before, after));
	} else if (packet->ip_version == 4) {
		struct rte_ipv4_hdr *ip = packet_ipv4(packet);

		ip->hdr_checksum =
			checksum_finish(checksum_replace(ip->hdr_checksum, before, after));
	}
}
