/* OTP over a kernel UDP socket, in batches and in both its forms. One thread at a time. */
#pragma once

#include "lib/datagram/endpoint.h"
#include "lib/otp/otp.h"

/* Where a datagram came from, and so how its reply must go. */
struct return_path {
	union endpoint peer;
	struct in6_addr local; /* The address that the peer asked, if the socket has several. */
	bool as_option;
};

struct datagram {
	struct return_path path;
	struct otp_header header;
	const uint8_t *payload; /* After the header; valid during the handler's call. */
	size_t size;
};

typedef void datagram_handler(void *context, const struct datagram *datagram);

struct otp_socket;

/* These return 0 or a negative errno. The socket never blocks. */
int otp_socket_listen(struct otp_socket **socket, const union endpoint *local, struct error *error);
int otp_socket_connect(struct otp_socket **socket, const union endpoint *peer, struct error *error);

void otp_socket_close(struct otp_socket *socket);

int otp_socket_descriptor(const struct otp_socket *socket);

/*
 * Hands one batch of waiting datagrams to `handler`, skipping what is not OTP. Returns whether
 * more may be waiting.
 */
bool otp_socket_receive(struct otp_socket *socket, datagram_handler *handler, void *context);

/* Copies a datagram into the batch. What the kernel has no room for is lost, as on a link. */
void otp_socket_send(struct otp_socket *socket, const struct return_path *path,
		     const struct otp_header *header, const void *payload, size_t size);

void otp_socket_flush(struct otp_socket *socket);

/* Gives and clears the latest errno of sending or receiving, such as ECONNREFUSED; or 0. */
int otp_socket_take_error(struct otp_socket *socket);
