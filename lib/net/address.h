/* IP addresses and prefixes of either version, in one type. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "lib/error/error.h"
#include "lib/random/hash.h"

#define IP_ADDRESS_TEXT_SIZE 46
#define IP_PREFIX_TEXT_SIZE  (IP_ADDRESS_TEXT_SIZE + 4)

/* In network order. An IPv4 address is kept as ::ffff:a.b.c.d. */
struct ip_address {
	union {
		uint8_t bytes[16];
		uint32_t words[4];
	};
};

/* The address keeps its host bits, so this also describes an interface's address. */
struct ip_prefix {
	struct ip_address address;
	uint8_t length; /* As people write it: up to 32 for IPv4. */
};

static inline struct ip_address ip_address_from_ipv4(uint32_t network_order)
{
	struct ip_address address = {.bytes = {[10] = 0xff, [11] = 0xff}};

	address.words[3] = network_order;
	return address;
}

static inline struct ip_address ip_address_from_ipv6(const void *bytes)
{
	struct ip_address address;

	memcpy(address.bytes, bytes, sizeof(address.bytes));
	return address;
}

static inline bool ip_address_is_ipv4(const struct ip_address *address)
{
	struct ip_address mapped = ip_address_from_ipv4(0);

	return memcmp(address->bytes, mapped.bytes, 12) == 0;
}

/* In network order. */
static inline uint32_t ip_address_ipv4(const struct ip_address *address)
{
	return address->words[3];
}

static inline bool ip_address_equal(const struct ip_address *a, const struct ip_address *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

static inline uint64_t ip_address_hash(const struct ip_address *address,
				       const struct hash_secret *secret)
{
	uint64_t halves[2];

	memcpy(halves, address, sizeof(halves));
	return hash_mix(hash_pair(halves[0], halves[1], secret));
}

/* These return 0 or -EINVAL. A prefix without a length is one host. */
int ip_address_parse(struct ip_address *address, const char *text, struct error *error);
int ip_prefix_parse(struct ip_prefix *prefix, const char *text, struct error *error);

/* These return `text`. */
const char *ip_address_format(const struct ip_address *address, char text[IP_ADDRESS_TEXT_SIZE]);
const char *ip_prefix_format(const struct ip_prefix *prefix, char text[IP_PREFIX_TEXT_SIZE]);

/* Never true across IP versions. */
bool ip_prefix_contains(const struct ip_prefix *prefix, const struct ip_address *address);

/* The prefix with its host bits cleared. */
struct ip_prefix ip_prefix_network(const struct ip_prefix *prefix);
