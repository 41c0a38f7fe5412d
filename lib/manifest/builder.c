#include "lib/manifest/builder.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/manifest/chunker.h"
#include "lib/manifest/manifest.h"

#define MANIFEST_MIN_CUT 64U

/* References that wait for their manifest. There is always room for one more. */
struct level {
	uint32_t count;
	struct reference children[MANIFEST_MAX_CHILDREN];
};

struct content_builder {
	object_sink *sink;
	void *context;
	uint64_t settled_size;
	size_t pending_size;
	struct level levels[REFERENCE_MAX_HEIGHT];
	uint8_t pending[4 * OTP_MAX_OBJECT_SIZE];
};

struct content_builder *content_builder_create(object_sink *sink, void *context)
{
	struct content_builder *builder = malloc(sizeof(*builder));

	if (!builder)
		return NULL;
	builder->sink = sink;
	builder->context = context;
	builder->settled_size = 0;
	builder->pending_size = 0;
	for (unsigned int height = 0; height < REFERENCE_MAX_HEIGHT; height++)
		builder->levels[height].count = 0;
	return builder;
}

static int emit_leaf(struct content_builder *builder, const uint8_t *bytes, uint32_t size,
		     struct reference *leaf)
{
	*leaf = reference_of_object(bytes, size);
	return builder->sink(builder->context, leaf, bytes, builder->settled_size);
}

static int emit_manifest(struct content_builder *builder, const struct reference *children,
			 uint32_t count, struct reference *manifest)
{
	uint8_t bytes[MANIFEST_MAX_SIZE];

	*manifest = manifest_encode(children, count, bytes);
	return builder->sink(builder->context, manifest, bytes, 0);
}

/* Manifests end where the content says too, so that versions of a file share them. */
static bool ends_manifest(const struct level *level)
{
	return level->count == MANIFEST_MAX_CHILDREN ||
	       (level->count >= MANIFEST_MIN_CUT &&
		level->children[level->count - 1].guoid.bytes[0] == 0);
}

static int push(struct content_builder *builder, struct reference reference)
{
	for (unsigned int height = 0; height < REFERENCE_MAX_HEIGHT; height++) {
		struct level *level = &builder->levels[height];
		int result;

		level->children[level->count++] = reference;
		if (!ends_manifest(level))
			return 0;
		result = emit_manifest(builder, level->children, level->count, &reference);
		level->count = 0;
		if (result < 0)
			return result;
	}
	return -EFBIG;
}

static int settle(struct content_builder *builder)
{
	const uint8_t *next = builder->pending;

	while (builder->pending_size > OTP_MAX_OBJECT_SIZE) {
		uint32_t size = chunker_cut(next, builder->pending_size);
		struct reference leaf;
		int result = emit_leaf(builder, next, size, &leaf);

		if (result < 0 || (result = push(builder, leaf)) < 0)
			return result;
		next += size;
		builder->pending_size -= size;
		builder->settled_size += size;
	}
	if (next != builder->pending)
		memmove(builder->pending, next, builder->pending_size);
	return 0;
}

int content_builder_append(struct content_builder *builder, const void *bytes, size_t size)
{
	const uint8_t *next = bytes;
	int result = 0;

	while (size > 0 && result == 0) {
		size_t taken = MIN(size, sizeof(builder->pending) - builder->pending_size);

		memcpy(builder->pending + builder->pending_size, next, taken);
		builder->pending_size += taken;
		next += taken;
		size -= taken;
		result = settle(builder);
	}
	return result;
}

/* Joins each level's waiting references, and `*last` after them, leaving the levels as they are. */
static int join_levels(struct content_builder *builder, struct reference *last)
{
	int result = 0;

	for (unsigned int height = 0; height < REFERENCE_MAX_HEIGHT && result == 0; height++) {
		struct level *level = &builder->levels[height];
		uint32_t count = level->count;

		if (last->size > 0)
			level->children[count++] = *last;
		if (count == 1)
			*last = level->children[0];
		else if (count > 1)
			result = emit_manifest(builder, level->children, count, last);
	}
	return result;
}

int content_builder_root(struct content_builder *builder, struct reference *root)
{
	int result = 0;

	*root = (struct reference){0};
	if (builder->pending_size > 0)
		result = emit_leaf(builder, builder->pending, builder->pending_size, root);
	return result < 0 ? result : join_levels(builder, root);
}

int content_builder_settled_root(struct content_builder *builder, struct reference *root)
{
	*root = (struct reference){0};
	return join_levels(builder, root);
}
