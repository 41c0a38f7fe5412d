/* How a name record, a manifest or a listing points to content of any size. */
#pragma once

#include "lib/error/error.h"
#include "lib/otp/otp.h"

#define REFERENCE_SIZE	     32U
#define REFERENCE_MAX_HEIGHT 6U
#define CONTENT_MAX_SIZE     (UINT64_C(1) << 48)

/* All zeros is empty content, which has no object. */
struct reference {
	struct guoid guoid;
	uint8_t height;	      /* 0: the object is the content. Otherwise it is a manifest. */
	uint32_t object_size; /* Of the object that `guoid` names. */
	uint64_t size;	      /* Of the content. */
};

/* Names 1 to OTP_MAX_OBJECT_SIZE bytes of content. */
struct reference reference_of_object(const void *bytes, uint32_t size);

void reference_encode(const struct reference *reference, uint8_t bytes[REFERENCE_SIZE]);

/* Returns 0, or -EBADMSG for one that is inconsistent, too deep or absurdly large. */
int reference_decode(struct reference *reference, const uint8_t bytes[REFERENCE_SIZE],
		     struct error *error);

static inline bool reference_equal(const struct reference *a, const struct reference *b)
{
	return guoid_equal(&a->guoid, &b->guoid) && a->height == b->height && a->size == b->size;
}
