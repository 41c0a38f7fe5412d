#include "lib/manifest/reference.h"

#include <errno.h>
#include <inttypes.h>

struct wire_reference {
	struct guoid guoid;
	uint32_t height_and_object_size;
	uint64_t size;
} __attribute__((packed));

_Static_assert(sizeof(struct wire_reference) == REFERENCE_SIZE, "a reference is 32 bytes");

struct reference reference_of_object(const void *bytes, uint32_t size)
{
	struct reference reference = {.object_size = size, .size = size};

	guoid_compute(&reference.guoid, bytes, size);
	return reference;
}

void reference_encode(const struct reference *reference, uint8_t bytes[REFERENCE_SIZE])
{
	*(struct wire_reference *)bytes = (struct wire_reference){
		.guoid = reference->guoid,
		.height_and_object_size =
			htobe32((uint32_t)reference->height << 24 | reference->object_size),
		.size = htobe64(reference->size),
	};
}

int reference_decode(struct reference *reference, const uint8_t bytes[REFERENCE_SIZE],
		     struct error *error)
{
	const struct wire_reference *wire = (const void *)bytes;

	*reference = (struct reference){
		.guoid = wire->guoid,
		.height = be32toh(wire->height_and_object_size) >> 24,
		.object_size = be32toh(wire->height_and_object_size) & 0xffffff,
		.size = be64toh(wire->size),
	};
	if (reference->height > REFERENCE_MAX_HEIGHT)
		return error_set(error, EBADMSG, "a manifest is %u levels deep; the limit is %u",
				 reference->height, REFERENCE_MAX_HEIGHT);
	if (reference->size > CONTENT_MAX_SIZE)
		return error_set(error, EBADMSG,
				 "a manifest expands to %" PRIu64 " bytes; the limit is 256 TiB",
				 reference->size);
	if (reference->object_size > OTP_MAX_OBJECT_SIZE ||
	    (reference->height == 0 ? reference->size != reference->object_size
				    : reference->size == 0 || reference->object_size == 0))
		return error_set(error, EBADMSG, "a reference gives an impossible size");
	return 0;
}
