#include "lib/net/address.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#define IPV4_MAPPING_BITS 96

int ip_address_parse(struct ip_address *address, const char *text, struct error *error)
{
	uint32_t ipv4;

	if (inet_pton(AF_INET, text, &ipv4) == 1) {
		*address = ip_address_from_ipv4(ipv4);
		return 0;
	}
	if (inet_pton(AF_INET6, text, address->bytes) == 1)
		return 0;
	return error_set(error, EINVAL, "`%s` is not an IPv4 or IPv6 address", text);
}

int ip_prefix_parse(struct ip_prefix *prefix, const char *text, struct error *error)
{
	const char *slash = strchrnul(text, '/');
	char address[2 * IP_ADDRESS_TEXT_SIZE];
	unsigned long longest, length;
	char *end;

	snprintf(address, sizeof(address), "%.*s", (int)(slash - text), text);
	if (ip_address_parse(&prefix->address, address, error) < 0)
		return -EINVAL;

	longest = ip_address_is_ipv4(&prefix->address) ? 32 : 128;
	prefix->length = longest;
	if (*slash == '\0')
		return 0;
	length = strtoul(slash + 1, &end, 10);
	if (!isdigit((unsigned char)slash[1]) || *end != '\0' || length > longest)
		return error_set(error, EINVAL, "the prefix length in `%s` must be 0 to %lu", text,
				 longest);
	prefix->length = length;
	return 0;
}

const char *ip_address_format(const struct ip_address *address, char text[IP_ADDRESS_TEXT_SIZE])
{
	if (ip_address_is_ipv4(address))
		inet_ntop(AF_INET, &address->words[3], text, IP_ADDRESS_TEXT_SIZE);
	else
		inet_ntop(AF_INET6, address->bytes, text, IP_ADDRESS_TEXT_SIZE);
	return text;
}

const char *ip_prefix_format(const struct ip_prefix *prefix, char text[IP_PREFIX_TEXT_SIZE])
{
	char address[IP_ADDRESS_TEXT_SIZE];

	snprintf(text, IP_PREFIX_TEXT_SIZE, "%s/%u", ip_address_format(&prefix->address, address),
		 prefix->length);
	return text;
}

/* The prefix's mask over one of the address's four words, in network order. */
static uint32_t mask_of_word(const struct ip_prefix *prefix, int word)
{
	int bits = prefix->length - 32 * word;

	if (ip_address_is_ipv4(&prefix->address))
		bits += IPV4_MAPPING_BITS;
	if (bits <= 0)
		return 0;
	return bits >= 32 ? UINT32_MAX : htonl(UINT32_MAX << (32 - bits));
}

bool ip_prefix_contains(const struct ip_prefix *prefix, const struct ip_address *address)
{
	if (ip_address_is_ipv4(&prefix->address) != ip_address_is_ipv4(address))
		return false;
	for (int word = 3; word >= 0; word--)
		if ((prefix->address.words[word] ^ address->words[word]) &
		    mask_of_word(prefix, word))
			return false;
	return true;
}

struct ip_prefix ip_prefix_network(const struct ip_prefix *prefix)
{
	struct ip_prefix network = *prefix;

	for (int word = 0; word < 4; word++)
		network.address.words[word] &= mask_of_word(prefix, word);
	return network;
}
