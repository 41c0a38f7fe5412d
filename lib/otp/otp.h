/* OTP version 1 on the wire, as docs/protocol.md specifies it. */
#pragma once

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/otp/guoid.h"

#define OTP_PORT    9620
#define OTP_MAGIC   0x4f54
#define OTP_VERSION 1

#define OTP_SEGMENT_SIZE	  1024U
#define OTP_MAX_SEGMENTS	  64U
#define OTP_MAX_OBJECT_SIZE	  (OTP_MAX_SEGMENTS * OTP_SEGMENT_SIZE)
#define OTP_MAX_DATAGRAM_SEGMENTS 8U
#define OTP_MAX_PRIORITY	  7U

/*
 * As an IP option, the option's type and length take the place of the magic, so the first
 * OTP_OPTION_SIZE bytes of a header lie over it. The token opens the UDP payload.
 */
#define OTP_IPV4_OPTION 158
#define OTP_IPV6_OPTION 0x1e
#define OTP_OPTION_SIZE 40U
#define OTP_TOKEN_SIZE	8U

enum otp_type {
	OTP_REQUEST = 1,
	OTP_DATA = 2,
	OTP_NACK = 3,
	OTP_FIRST_NAME_TYPE = 4,
	OTP_LAST_NAME_TYPE = 15,
	OTP_FIRST_PEER_TYPE = 128,
};

enum otp_flag {
	OTP_FROM_CACHE = 0x01,
	OTP_NO_CACHE = 0x02,
};

enum otp_status {
	OTP_NOT_FOUND = 1,
	OTP_BAD_RANGE = 2,
	OTP_RETRY = 3,
	OTP_BUSY = 4,
};

/* Lies over a datagram at any alignment. Integers are big-endian. */
struct otp_header {
	uint16_t magic;
	uint8_t version;
	uint8_t type;
	uint8_t flags;
	uint8_t priority;
	uint8_t hops;
	uint8_t aux;
	uint32_t request_id;
	struct guoid guoid;
	uint32_t offset;
	uint32_t length;
	uint64_t token;
} __attribute__((packed));

_Static_assert(sizeof(struct otp_header) == 48, "the header is 48 bytes");

static inline struct otp_header otp_header_make(uint8_t type, const struct guoid *guoid)
{
	return (struct otp_header){
		.magic = htobe16(OTP_MAGIC),
		.version = OTP_VERSION,
		.type = type,
		.guoid = *guoid,
	};
}

/* The header that opens a UDP payload, or NULL if that is not OTP version 1. */
static inline const struct otp_header *otp_header_of(const void *payload, size_t size)
{
	const struct otp_header *header = payload;

	if (size < sizeof(*header) || header->magic != htobe16(OTP_MAGIC) ||
	    header->version != OTP_VERSION)
		return NULL;
	return header;
}

static inline uint32_t otp_offset(const struct otp_header *header)
{
	return be32toh(header->offset);
}

static inline uint32_t otp_length(const struct otp_header *header)
{
	return be32toh(header->length);
}

static inline uint8_t otp_priority(const struct otp_header *header)
{
	return header->priority < OTP_MAX_PRIORITY ? header->priority : OTP_MAX_PRIORITY;
}

/* The most segments that the sender of a REQUEST takes in one datagram. */
static inline uint32_t otp_datagram_segments(const struct otp_header *request)
{
	if (request->aux == 0)
		return 1;
	return request->aux < OTP_MAX_DATAGRAM_SEGMENTS ? request->aux : OTP_MAX_DATAGRAM_SEGMENTS;
}

static inline uint32_t otp_segment_count(uint32_t size)
{
	return (size + OTP_SEGMENT_SIZE - 1) / OTP_SEGMENT_SIZE;
}

/* A set of segments is a word with bit i for segment i. This one has `count` from `first` on. */
static inline uint64_t otp_segment_run(uint32_t first, uint32_t count)
{
	return (count >= OTP_MAX_SEGMENTS ? UINT64_MAX : (UINT64_C(1) << count) - 1) << first;
}

static inline uint64_t otp_all_segments(uint32_t object_size)
{
	return otp_segment_run(0, otp_segment_count(object_size));
}

/* How many bytes some segments of an object hold. */
static inline uint32_t otp_segments_size(uint64_t segments, uint32_t object_size)
{
	uint32_t count = otp_segment_count(object_size);
	uint32_t size = __builtin_popcountll(segments) * OTP_SEGMENT_SIZE;

	return segments >> (count - 1) ? size - (count * OTP_SEGMENT_SIZE - object_size) : size;
}

/* The segments that answer a REQUEST for an object of this size; none for a bad range. */
static inline uint64_t otp_requested_segments(const struct otp_header *request,
					      uint32_t object_size)
{
	uint32_t offset = otp_offset(request);
	uint32_t length = otp_length(request);

	if (offset % OTP_SEGMENT_SIZE != 0 || offset >= object_size)
		return 0;
	if (length == 0 || length > object_size - offset)
		length = object_size - offset;
	return otp_segment_run(offset / OTP_SEGMENT_SIZE, otp_segment_count(length));
}

/* The segments in a DATA datagram; none unless its payload is whole segments of its object. */
static inline uint64_t otp_carried_segments(const struct otp_header *data, size_t payload_size)
{
	uint32_t offset = otp_offset(data);
	uint32_t object_size = otp_length(data);

	if (object_size > OTP_MAX_OBJECT_SIZE || offset >= object_size ||
	    offset % OTP_SEGMENT_SIZE != 0 || payload_size > object_size - offset)
		return 0;
	if (payload_size % OTP_SEGMENT_SIZE != 0 && offset + payload_size != object_size)
		return 0;
	return otp_segment_run(offset / OTP_SEGMENT_SIZE, otp_segment_count(payload_size));
}
