#include "lib/datagram/endpoint.h"

#include <ctype.h>
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/otp/otp.h"
#include "lib/text/units.h"

#define HOST_TEXT_SIZE 256

/* IPv6, UDP and OTP, with the padding of the option form. */
#define MAX_HEADERS_SIZE 104

static bool split(const char *text, char host[HOST_TEXT_SIZE], const char **port)
{
	const char *end = strchrnul(text, ':'), *rest = end;

	if (text[0] == '[') {
		end = strchr(++text, ']');
		if (!end)
			return false;
		rest = end + 1;
	} else if (*end && strchr(end + 1, ':')) {
		rest = end = strchr(text, '\0');
	}
	if (end - text >= HOST_TEXT_SIZE || (*rest && *rest != ':'))
		return false;
	*(char *)mempcpy(host, text, end - text) = '\0';
	*port = *rest ? rest + 1 : NULL;
	return !strpbrk(host, "/@ ");
}

/* Prefers IPv4, as a host that has no listener on one version gives no quick sign of it. */
static int look_up(union endpoint *endpoint, const char *host, uint16_t port, struct error *error)
{
	struct addrinfo hints = {.ai_socktype = SOCK_DGRAM}, *found, *chosen;
	int result = getaddrinfo(host, NULL, &hints, &found);

	if (result != 0)
		return error_set(error, EHOSTUNREACH, "cannot find the host `%s`: %s", host,
				 gai_strerror(result));
	for (chosen = found; chosen->ai_family != AF_INET && chosen->ai_next;)
		chosen = chosen->ai_next;
	chosen = chosen->ai_family == AF_INET ? chosen : found;
	memset(endpoint, 0, sizeof(*endpoint));
	memcpy(endpoint, chosen->ai_addr, MIN(chosen->ai_addrlen, sizeof(*endpoint)));
	endpoint->ipv4.sin_port = htons(port);
	freeaddrinfo(found);
	return 0;
}

static void join(char text[ENDPOINT_TEXT_SIZE], const char *host, unsigned int port)
{
	snprintf(text, ENDPOINT_TEXT_SIZE, strchr(host, ':') ? "[%s]:%u" : "%s:%u", host, port);
}

int endpoint_parse(union endpoint *endpoint, const char *text, const char *default_host,
		   uint16_t default_port, char canonical[ENDPOINT_TEXT_SIZE], struct error *error)
{
	char host[HOST_TEXT_SIZE];
	const char *port_text;
	uint64_t port = default_port;

	if (!split(text, host, &port_text) || (!host[0] && !default_host) ||
	    (port_text && parse_count(port_text, 1, UINT16_MAX, &port, NULL) < 0))
		return error_set(error, EINVAL,
				 "`%s` is not HOST or HOST:PORT, such as 192.0.2.1:%u or "
				 "[2001:db8::1]:%u",
				 text, default_port, default_port);
	if (canonical) {
		join(canonical, host, port);
		for (char *letter = canonical; *letter; letter++)
			*letter = (char)tolower((unsigned char)*letter);
	}
	return look_up(endpoint, host[0] ? host : default_host, port, error);
}

struct ip_address endpoint_address(const union endpoint *endpoint)
{
	return endpoint->any.sa_family == AF_INET
		       ? ip_address_from_ipv4(endpoint->ipv4.sin_addr.s_addr)
		       : ip_address_from_ipv6(&endpoint->ipv6.sin6_addr);
}

const char *endpoint_format(const union endpoint *endpoint, char text[ENDPOINT_TEXT_SIZE])
{
	struct ip_address address = endpoint_address(endpoint);
	char host[IP_ADDRESS_TEXT_SIZE];

	join(text, ip_address_format(&address, host), ntohs(endpoint->ipv4.sin_port));
	return text;
}

uint32_t endpoint_datagram_segments(const union endpoint *peer)
{
	int probe = socket(peer->any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0), mtu = 0;
	bool ipv4 = peer->any.sa_family == AF_INET;
	socklen_t size = sizeof(mtu);

	if (probe < 0)
		return 1;
	if (connect(probe, &peer->any, endpoint_size(peer)) == 0)
		getsockopt(probe, ipv4 ? IPPROTO_IP : IPPROTO_IPV6, ipv4 ? IP_MTU : IPV6_MTU, &mtu,
			   &size);
	close(probe);
	return MIN(MAX((mtu - MAX_HEADERS_SIZE) / (int)OTP_SEGMENT_SIZE, 1),
		   (int)OTP_MAX_DATAGRAM_SEGMENTS);
}
