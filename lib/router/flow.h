/* What keeps the packets of one flow on one of several equal paths. */
#pragma once

#include <netinet/in.h>
#include <stddef.h>
#include <string.h>

#include "lib/random/hash.h"
#include "lib/router/wire.h"

static inline uint32_t flow_ports(uint8_t protocol, const uint8_t *payload, size_t size)
{
	uint32_t ports = 0;

	if (size >= sizeof(ports) &&
	    (protocol == IPPROTO_TCP || protocol == IPPROTO_UDP || protocol == IPPROTO_SCTP))
		memcpy(&ports, payload, sizeof(ports));
	return ports;
}

/*
 * `ip` is a checked datagram of `size` readable bytes. Only a first fragment has ports, so no
 * fragment is hashed with them. Each router has its own secret, so that two in a row do not
 * split traffic along the same line.
 */
static inline uint32_t flow_hash(const uint8_t *ip, size_t size, const struct hash_secret *secret)
{
	const struct ipv4_header *ipv4 = (const void *)ip;
	const struct ipv6_header *ipv6 = (const void *)ip;
	uint64_t words[4], addresses;
	uint32_t ports = 0;

	if (ip[0] >> 4 == 4) {
		unsigned header_size = ipv4_header_size(ipv4);

		addresses = (uint64_t)ipv4->source << 32 | ipv4->destination;
		if (!(ipv4->fragment & htobe16(IPV4_MORE_FRAGMENTS | IPV4_OFFSET_MASK)))
			ports = flow_ports(ipv4->protocol, ip + header_size, size - header_size);
	} else {
		memcpy(words, ip + offsetof(struct ipv6_header, source), sizeof(words));
		addresses = hash_pair(hash_pair(words[0], words[1], secret) ^ words[2], words[3],
				      secret);
		ports = flow_ports(ipv6->next_header, ip + sizeof(*ipv6), size - sizeof(*ipv6));
	}
	return hash_mix(hash_pair(addresses, ports, secret));
}
