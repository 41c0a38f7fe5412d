/* The headers of the DATA that answers a request: laid out once, then stamped on each datagram. */
#pragma once

#include "dataplane/packet/checksums.h"

/* Ethernet, a tag, IPv6, the option form's extension header, UDP and the token come to 122. */
#define REPLY_HEADERS_ROOM 128

/* The largest IP packet that carries one segment. A smaller MTU leaves the cache mute. */
#define SMALLEST_REPLY_MTU (104 + OTP_SEGMENT_SIZE)

/* What stamping needs to know of headers that have been laid out. */
struct reply_headers {
	/* The sums of all that each checksum covers and that is the same in every datagram. */
	uint64_t ip_sum;
	uint64_t udp_sum;
	uint32_t size;
	uint8_t network_offset;
	uint8_t transport_offset;
	uint8_t otp_offset;
	uint8_t ip_version;
	bool option_form;
};

/* Writes all that is the same in every datagram. `to` must have REPLY_HEADERS_ROOM bytes. */
void reply_headers_lay_out(struct reply_headers *headers, uint8_t *to, const struct packet *request,
			   uint32_t object_size, uint8_t flags);

/* Completes those headers, or a copy of them, for one datagram. */
static inline void reply_headers_stamp(const struct reply_headers *headers, uint8_t *to,
				       uint32_t offset, uint32_t payload_size, uint64_t payload_sum)
{
	struct rte_udp_hdr *udp = (void *)(to + headers->transport_offset);
	struct otp_header *otp = (void *)(to + headers->otp_offset);
	uint32_t ip_size = headers->size - headers->network_offset + payload_size;
	rte_be16_t udp_size =
		rte_cpu_to_be_16(headers->size - headers->transport_offset + payload_size);
	rte_be32_t wire_offset = rte_cpu_to_be_32(offset);
	/* UDP's length counts twice: it is in the pseudo-header too. */
	uint64_t udp_sum = headers->udp_sum + 2U * udp_size + payload_sum;
	uint64_t ip_sum = headers->ip_sum;

	otp->offset = wire_offset;
	if (headers->option_form)
		ip_sum += wire_offset;
	else
		udp_sum += wire_offset;
	udp->dgram_len = udp_size;
	udp->dgram_cksum = checksum_finish_udp(udp_sum);

	if (headers->ip_version == 4) {
		struct rte_ipv4_hdr *ip = (void *)(to + headers->network_offset);

		ip->total_length = rte_cpu_to_be_16(ip_size);
		ip->hdr_checksum = checksum_finish(ip_sum + rte_cpu_to_be_16(ip_size));
	} else {
		struct rte_ipv6_hdr *ip = (void *)(to + headers->network_offset);

		ip->payload_len = rte_cpu_to_be_16(ip_size - sizeof(*ip));
	}
}
