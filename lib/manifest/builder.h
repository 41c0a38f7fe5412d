/* Turns a stream of bytes into objects and manifests, in fixed memory. One thread at a time. */
#pragma once

#include "lib/manifest/reference.h"

/*
 * Told of each object. `offset` is the place in the content of one of height 0. Returns 0 or a
 * negative errno, which the builder's caller gets.
 */
typedef int object_sink(void *context, const struct reference *object, const void *bytes,
			uint64_t offset);

struct content_builder;

/* Returns NULL when out of memory. Release it with free(). */
struct content_builder *content_builder_create(object_sink *sink, void *context);

/* How the content is split among calls makes no difference to the objects. */
int content_builder_append(struct content_builder *builder, const void *bytes, size_t size);

/* Gives the reference of all that has been appended. More may be appended afterwards. */
int content_builder_root(struct content_builder *builder, struct reference *root);

/* The same, without the last bytes, whose object would change if the content went on. */
int content_builder_settled_root(struct content_builder *builder, struct reference *root);
