#include "lib/manifest/manifest.h"

#include <errno.h>
#include <stdlib.h>

static const uint8_t header[MANIFEST_HEADER_SIZE] = {'O', 'T', 'P', 'M', 1};

struct reference manifest_encode(const struct reference *children, uint32_t count,
				 uint8_t bytes[MANIFEST_MAX_SIZE])
{
	struct reference manifest = {.object_size = sizeof(header)};

	memcpy(bytes, header, sizeof(header));
	for (uint32_t i = 0; i < count; i++) {
		reference_encode(&children[i], bytes + manifest.object_size);
		manifest.object_size += REFERENCE_SIZE;
		manifest.size += children[i].size;
		if (manifest.height <= children[i].height)
			manifest.height = children[i].height + 1;
	}
	guoid_compute(&manifest.guoid, bytes, manifest.object_size);
	return manifest;
}

static int decode_children(struct manifest *manifest, const struct reference *parent,
			   const uint8_t *bytes, struct error *error)
{
	uint64_t offset = 0;

	for (uint32_t i = 0; i < manifest->count; i++) {
		struct reference *child = &manifest->children[i].reference;

		if (reference_decode(child, bytes + i * REFERENCE_SIZE, error) < 0)
			return -EBADMSG;
		if (child->height >= parent->height)
			return error_set(error, EBADMSG, "a manifest is deeper than was declared");
		if (child->size < (i + 1 < manifest->count ? MANIFEST_MIN_CHILD_SIZE : 1))
			return error_set(error, EBADMSG, "a manifest lists absurdly small pieces");
		manifest->children[i].offset = offset;
		offset += child->size;
	}
	if (offset != parent->size)
		return error_set(error, EBADMSG,
				 "a manifest does not expand to the size that was declared");
	return 0;
}

int manifest_decode(struct manifest **manifest, const struct reference *reference,
		    const uint8_t *bytes, struct error *error)
{
	uint32_t size = reference->object_size;
	uint32_t count = size / REFERENCE_SIZE;
	struct manifest *decoded;

	if (size % REFERENCE_SIZE != sizeof(header) || count < 2 || count > MANIFEST_MAX_CHILDREN ||
	    memcmp(bytes, header, sizeof(header)) != 0)
		return error_set(error, EBADMSG, "an object is not a manifest of format 1");
	decoded = malloc(sizeof(*decoded) + count * sizeof(decoded->children[0]));
	if (!decoded)
		return error_set(error, ENOMEM, "out of memory");
	decoded->count = count;
	if (decode_children(decoded, reference, bytes + sizeof(header), error) < 0) {
		free(decoded);
		return -EBADMSG;
	}
	*manifest = decoded;
	return 0;
}

uint32_t manifest_find(const struct manifest *manifest, uint64_t offset)
{
	uint32_t low = 0, high = manifest->count;

	while (high - low > 1) {
		uint32_t middle = (low + high) / 2;

		if (manifest->children[middle].offset <= offset)
			low = middle;
		else
			high = middle;
	}
	return low;
}
