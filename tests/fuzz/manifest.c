/* A reference, then the manifest that it names. The children must tile the promised content. */
#include "lib/manifest/manifest.h"
#include "tests/fuzz/fuzz.h"

static void check_children(const struct manifest *manifest, const struct reference *parent)
{
	uint64_t offset = 0;

	for (uint32_t i = 0; i < manifest->count; i++) {
		const struct manifest_child *child = &manifest->children[i];

		require(child->offset == offset && child->reference.height < parent->height);
		require(manifest_find(manifest, offset) == i);
		offset += child->reference.size;
	}
	require(offset == parent->size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct input input = {data, size};
	uint8_t encoded[REFERENCE_SIZE];
	struct reference reference;
	struct manifest *manifest;
	struct error error;

	input_take(&input, encoded, sizeof(encoded));
	if (reference_decode(&reference, encoded, &error) < 0 || reference.height == 0)
		return 0;

	uint8_t *object = input_copy(&input, reference.object_size);

	if (manifest_decode(&manifest, &reference, object, &error) == 0) {
		check_children(manifest, &reference);
		free(manifest);
	}
	free(object);
	return 0;
}
