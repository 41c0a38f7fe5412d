#include <errno.h>
#include <netinet/udp.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/datagram/batch.h"

#define KERNEL_BUFFER_SIZE (16 << 20)

static bool set_option(int descriptor, int level, int name, int value)
{
	return setsockopt(descriptor, level, name, &value, sizeof(value)) == 0;
}

/* All of these are wishes: the socket works without any. */
static void tune(int descriptor)
{
	if (!set_option(descriptor, SOL_SOCKET, SO_RCVBUFFORCE, KERNEL_BUFFER_SIZE))
		set_option(descriptor, SOL_SOCKET, SO_RCVBUF, KERNEL_BUFFER_SIZE);
	if (!set_option(descriptor, SOL_SOCKET, SO_SNDBUFFORCE, KERNEL_BUFFER_SIZE))
		set_option(descriptor, SOL_SOCKET, SO_SNDBUF, KERNEL_BUFFER_SIZE);
	set_option(descriptor, SOL_UDP, UDP_GRO, 1);
	set_option(descriptor, IPPROTO_IP, IP_RECVOPTS, 1);
	set_option(descriptor, IPPROTO_IPV6, IPV6_RECVDSTOPTS, 1);
}

static struct otp_socket *open_socket(const union endpoint *endpoint)
{
	int descriptor =
		socket(endpoint->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct otp_socket *opened = descriptor < 0 ? NULL : calloc(1, sizeof(*opened));

	if (!opened) {
		if (descriptor >= 0)
			close(descriptor);
		return NULL;
	}
	tune(descriptor);
	opened->descriptor = descriptor;
	opened->sends_trains = set_option(descriptor, SOL_UDP, UDP_SEGMENT, 0);
	return opened;
}

static int fail(struct otp_socket **socket, const char *verb, const union endpoint *endpoint,
		struct error *error)
{
	char text[ENDPOINT_TEXT_SIZE];
	int code = errno;

	otp_socket_close(*socket);
	*socket = NULL;
	return error_set(error, code, "cannot %s %s: %s", verb, endpoint_format(endpoint, text),
			 strerror(code));
}

int otp_socket_listen(struct otp_socket **socket, const union endpoint *local, struct error *error)
{
	*socket = open_socket(local);
	if (!*socket)
		return fail(socket, "listen on", local, error);
	if (local->any.sa_family == AF_INET) {
		set_option((*socket)->descriptor, IPPROTO_IP, IP_PKTINFO, 1);
	} else {
		set_option((*socket)->descriptor, IPPROTO_IPV6, IPV6_V6ONLY, 0);
		set_option((*socket)->descriptor, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1);
	}
	if (bind((*socket)->descriptor, &local->any, endpoint_size(local)) < 0)
		return fail(socket, "listen on", local, error);
	return 0;
}

int otp_socket_connect(struct otp_socket **socket, const union endpoint *peer, struct error *error)
{
	*socket = open_socket(peer);
	if (!*socket || connect((*socket)->descriptor, &peer->any, endpoint_size(peer)) < 0)
		return fail(socket, "reach", peer, error);
	(*socket)->connected = true;
	return 0;
}

void otp_socket_close(struct otp_socket *socket)
{
	if (socket)
		close(socket->descriptor);
	free(socket);
}

int otp_socket_descriptor(const struct otp_socket *socket)
{
	return socket->descriptor;
}

int otp_socket_take_error(struct otp_socket *socket)
{
	int code = socket->last_error;

	socket->last_error = 0;
	return code;
}
