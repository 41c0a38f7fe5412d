/* What the files of the socket share. */
#pragma once

#include <stdalign.h>
#include <sys/socket.h>

#include "lib/datagram/socket.h"

#define RECEIVE_BATCH	    32U
#define RECEIVE_BUFFER_SIZE 65536U
#define SEND_BATCH	    64U
#define SEND_BUFFER_SIZE    (256U * 1024)
#define CONTROL_SIZE	    256U

/* One datagram, or a train of them to one peer that the kernel cuts every `stride` bytes. */
struct outgoing {
	struct return_path path;
	struct otp_header option;
	struct iovec bytes;
	size_t stride;
	alignas(struct cmsghdr) uint8_t control[CONTROL_SIZE];
};

struct incoming {
	union endpoint peer;
	struct iovec vector;
	alignas(struct cmsghdr) uint8_t control[CONTROL_SIZE];
	uint8_t bytes[RECEIVE_BUFFER_SIZE];
};

struct otp_socket {
	int descriptor;
	int last_error;
	bool connected;
	bool sends_trains;
	uint32_t outgoing_count;
	size_t send_used;
	struct outgoing outgoing[SEND_BATCH];
	uint8_t send_buffer[SEND_BUFFER_SIZE];
	struct incoming incoming[RECEIVE_BATCH];
};
