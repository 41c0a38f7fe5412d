/* An address and a port, as the kernel's sockets take them. */
#pragma once

#include <netinet/in.h>

#include "lib/net/address.h"

#define ENDPOINT_TEXT_SIZE 272

union endpoint {
	struct sockaddr any;
	struct sockaddr_in ipv4;
	struct sockaddr_in6 ipv6;
};

/*
 * Reads HOST, HOST:PORT, [IPV6]:PORT or :PORT, and looks a name up, which may block. Without
 * `default_host` a host is required. `canonical`, unless NULL, gets HOST:PORT in lower case.
 * Returns 0, -EINVAL for bad syntax, or -EHOSTUNREACH for an unknown host.
 */
int endpoint_parse(union endpoint *endpoint, const char *text, const char *default_host,
		   uint16_t default_port, char canonical[ENDPOINT_TEXT_SIZE], struct error *error);

/* Returns `text`. */
const char *endpoint_format(const union endpoint *endpoint, char text[ENDPOINT_TEXT_SIZE]);

struct ip_address endpoint_address(const union endpoint *endpoint);

/* How many segments fit a datagram on the kernel's route to `peer`: 1 to 8. */
uint32_t endpoint_datagram_segments(const union endpoint *peer);

static inline socklen_t endpoint_size(const union endpoint *endpoint)
{
	return endpoint->any.sa_family == AF_INET ? sizeof(endpoint->ipv4) : sizeof(endpoint->ipv6);
}

/* On the wire, that is: also true of an IPv4 peer of an IPv6 socket. */
static inline bool endpoint_is_ipv4(const union endpoint *endpoint)
{
	return endpoint->any.sa_family == AF_INET ||
	       IN6_IS_ADDR_V4MAPPED(&endpoint->ipv6.sin6_addr);
}
