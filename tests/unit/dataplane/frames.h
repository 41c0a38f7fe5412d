/* Writes and reads OTP frames byte by byte, sharing no code with the dataplane. */
#pragma once

#include "lib/otp/otp.h"

#define LARGEST_FRAME 9300

struct datagram {
	bool ipv6, tagged, option_form;
	uint16_t client; /* The client's UDP port. */
	uint8_t type, flags, priority, hops, aux;
	uint32_t offset, length;
	struct guoid guoid;
	const uint8_t *payload;
	uint32_t payload_size;
};

/* A REQUEST goes from the client to the origin, and all else back. Returns the frame's size. */
size_t write_frame(const struct datagram *datagram, uint8_t *frame);

/* Fails the test unless the lengths and checksums are right. The payload points into `frame`. */
struct datagram read_frame(const uint8_t *frame, size_t size);
