/* Reads and writes IP datagrams of either version. */
#pragma once

#include <netinet/in.h>
#include <stddef.h>

#include "lib/net/address.h"
#include "lib/router/wire.h"

#define DEFAULT_HOP_LIMIT 64

/* A view of bytes that belong to somebody else. */
struct datagram {
	uint8_t *bytes;
	uint32_t size; /* By its header: without Ethernet's padding. */
	struct ip_address source, destination;
	bool ipv4;
	uint8_t hop_limit;
	bool source_routed;

	/* Behind IPv4's options, or IPv6's extension headers as far as the fragment header. */
	uint8_t protocol;
	uint8_t *payload;
	uint32_t payload_size;

	bool is_fragment, more_fragments;
	uint32_t fragment_offset, fragment_id;
};

/* Makes the checks of RFC 1812 section 5.2.2 or RFC 8200. `size` may include padding. */
bool datagram_parse(struct datagram *datagram, uint8_t *bytes, size_t size);

/*
 * Writes a header at `bytes`, for a payload that the caller puts at the result's `payload`. The
 * two must fit MAX_DATAGRAM_SIZE.
 */
struct datagram datagram_make(uint8_t *bytes, const struct ip_address *source,
			      const struct ip_address *destination, uint8_t protocol,
			      size_t payload_size);

static inline size_t datagram_header_size(const struct ip_address *address)
{
	return ip_address_is_ipv4(address) ? sizeof(struct ipv4_header)
					   : sizeof(struct ipv6_header);
}

void datagram_set_hop_limit(struct datagram *datagram, uint8_t hop_limit);

/* The checksum of ICMP or UDP: 0 if the payload's own field is right, its value if that is 0. */
uint16_t datagram_payload_checksum(const struct datagram *datagram);

/* Recomputes the header's checksum. */
void ipv4_header_seal(struct ipv4_header *header);

/* The size of the option that starts `left` bytes before the header's end; 0 if malformed. */
size_t ipv4_option_size(const uint8_t *option, size_t left);

struct udp_message {
	struct ip_address source, destination;
	uint16_t source_port, destination_port; /* In host order. */
	const void *payload;
	size_t size;
};

/* Writes a whole datagram, with its checksums, at `bytes`. */
struct datagram datagram_make_udp(uint8_t *bytes, const struct udp_message *message);
