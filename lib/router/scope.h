/* Which addresses may appear where (RFC 1812 section 5.3.7, RFC 3927, RFC 4291). */
#pragma once

#include <endian.h>

#include "lib/net/address.h"

/* Unicast, and neither in 0/8, loopback nor link-local. `address` is in network order. */
static inline bool ipv4_is_routable(uint32_t address)
{
	uint32_t value = be32toh(address);
	uint32_t first_byte = value >> 24;

	return first_byte - 1 < 223 && first_byte != 127 && value >> 16 != 0xa9fe;
}

/* Unicast, and neither link-local nor in ::/16, which has loopback and the mapped IPv4 range. */
static inline bool ipv6_is_routable(const uint8_t address[16])
{
	unsigned first_word = address[0] << 8 | address[1];

	return first_word != 0 && first_word < 0xff00 && (first_word & 0xffc0) != 0xfe80;
}

static inline bool address_is_routable(const struct ip_address *address)
{
	return ip_address_is_ipv4(address) ? ipv4_is_routable(ip_address_ipv4(address))
					   : ipv6_is_routable(address->bytes);
}

static inline bool address_is_link_local(const struct ip_address *address)
{
	if (ip_address_is_ipv4(address))
		return be32toh(ip_address_ipv4(address)) >> 16 == 0xa9fe;
	return address->bytes[0] == 0xfe && (address->bytes[1] & 0xc0) == 0x80;
}

/* Whether one host on a link can have this address. */
static inline bool address_is_unicast(const struct ip_address *address)
{
	return address_is_routable(address) || address_is_link_local(address);
}

/* Multicast, or IPv4's broadcast to the link. */
static inline bool address_is_group(const struct ip_address *address)
{
	if (ip_address_is_ipv4(address))
		return address->bytes[12] >> 4 == 0xe || ip_address_ipv4(address) == UINT32_MAX;
	return address->bytes[0] == 0xff;
}

/* `::`, which also stands for "no address". */
static inline bool address_is_unspecified(const struct ip_address *address)
{
	return ip_address_equal(address, &(struct ip_address){0});
}

static inline bool prefix_is_host(const struct ip_prefix *prefix)
{
	return prefix->length == (ip_address_is_ipv4(&prefix->address) ? 32 : 128);
}

static inline struct ip_prefix prefix_of_host(const struct ip_address *address)
{
	return (struct ip_prefix){*address, ip_address_is_ipv4(address) ? 32 : 128};
}

/* Gives the address of all hosts on an IPv4 subnet. A /31 or /32 has none (RFC 3021). */
static inline bool prefix_broadcast(const struct ip_prefix *prefix, struct ip_address *broadcast)
{
	if (!ip_address_is_ipv4(&prefix->address) || prefix->length > 30)
		return false;
	*broadcast = ip_address_from_ipv4(ip_address_ipv4(&prefix->address) |
					  htobe32(UINT32_MAX >> prefix->length));
	return true;
}
