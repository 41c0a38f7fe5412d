/*
 * The objects that the load asks for and serves. Every segment is a stamp, which names its object
 * and its place, followed by one common filler. So buffers are filled once, and a DATA frame
 * costs the load no more than a REQUEST.
 */
#pragma once

#include "lib/otp/otp.h"

#define CATALOGUE_FILLER_SIZE (OTP_SEGMENT_SIZE - sizeof(uint64_t))

struct catalogue_entry {
	struct guoid guoid;
	uint32_t number;
};

struct catalogue {
	uint32_t object_count;
	uint32_t segments_per_object;
	struct catalogue_entry *objects;
	/* Drawn ahead of time, so that the load reads them in order. */
	struct catalogue_entry *zipf_draws;
	uint32_t draw_count;
};

/* Returns 0 or -ENOMEM. */
int catalogue_init(struct catalogue *catalogue, uint32_t object_count, uint32_t segments_per_object,
		   double zipf_exponent);
void catalogue_release(struct catalogue *catalogue);

const uint8_t *catalogue_filler(void);

static inline uint64_t catalogue_stamp(uint32_t number, uint32_t segment)
{
	return (uint64_t)number * OTP_MAX_SEGMENTS + segment;
}

/* Whether a DATA header and the segment behind it belong together, and to the catalogue. */
bool catalogue_holds(const struct catalogue *catalogue, const struct otp_header *data);
