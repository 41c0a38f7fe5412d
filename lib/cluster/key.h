/* The cluster key, prepared for HMAC-SHA-256. Any thread may use one; nothing here allocates. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/error/error.h"

#define CLUSTER_KEY_LEAST_BYTES 16
#define CLUSTER_KEY_MOST_BYTES	4096
#define CLUSTER_TAG_BYTES	16

struct cluster_key {
	/* SHA-256's state after each of HMAC's two padded keys. */
	uint32_t inner[8], outer[8];
};

void cluster_key_init(struct cluster_key *key, const void *bytes, size_t size);

/* The key is every byte of the file. Returns 0 or a negative errno. */
int cluster_key_load(struct cluster_key *key, const char *path, struct error *error);

/* The first CLUSTER_TAG_BYTES of the HMAC. */
void cluster_key_tag(const struct cluster_key *key, const void *data, size_t size,
		     uint8_t tag[CLUSTER_TAG_BYTES]);
