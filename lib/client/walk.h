/* Finding the object at an offset, by way of the manifests above it. */
#pragma once

#include "lib/client/client.h"
#include "lib/manifest/manifest.h"

/* Zeros are a fresh walk. It holds two manifests at each height at most. */
struct walk {
	struct walk_level {
		struct reference reference;
		struct fetch *fetch;
		struct manifest *manifest;
		struct fetch *following; /* Asked for early, so that the transfer does not pause. */
	} levels[REFERENCE_MAX_HEIGHT];
	unsigned int fetch_flags;
};

/* Returns 0 and the leaf, with its offset in `root`; -EAGAIN; or another negative errno. */
int walk_find(struct walk *walk, struct wayside_client *client, const struct reference *root,
	      uint64_t offset, struct manifest_child *leaf, struct error *error);

void walk_release(struct walk *walk, struct wayside_client *client);
