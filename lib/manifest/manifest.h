/* A manifest: an object that lists the pieces of larger content, in order. Any thread. */
#pragma once

#include "lib/manifest/reference.h"

#define MANIFEST_HEADER_SIZE  8U
#define MANIFEST_MAX_CHILDREN 1024U
#define MANIFEST_MAX_SIZE     (MANIFEST_HEADER_SIZE + MANIFEST_MAX_CHILDREN * REFERENCE_SIZE)

/* Of every child but the last, so that a file's size bounds the requests that it can cost. */
#define MANIFEST_MIN_CHILD_SIZE 4096U

struct manifest_child {
	struct reference reference;
	uint64_t offset; /* Within the manifest's content. */
};

struct manifest {
	uint32_t count;
	struct manifest_child children[];
};

/* Writes the manifest of 2 to MANIFEST_MAX_CHILDREN children, and returns its reference. */
struct reference manifest_encode(const struct reference *children, uint32_t count,
				 uint8_t bytes[MANIFEST_MAX_SIZE]);

/*
 * Reads the object that `reference` names, and holds it to the height and size promised there.
 * Returns 0 and a manifest to free(), or -EBADMSG or -ENOMEM.
 */
int manifest_decode(struct manifest **manifest, const struct reference *reference,
		    const uint8_t *bytes, struct error *error);

/* The index of the child that holds the byte at `offset`. */
uint32_t manifest_find(const struct manifest *manifest, uint64_t offset);
