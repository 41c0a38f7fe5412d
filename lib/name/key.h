/* An origin's Ed25519 key. Any thread but a worker: OpenSSL allocates. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "lib/error/error.h"

#define PUBLIC_KEY_SIZE	     32
#define PUBLIC_KEY_TEXT_SIZE (2 * PUBLIC_KEY_SIZE + 1)
#define KEY_SEED_SIZE	     32
#define SIGNATURE_SIZE	     64

/* All zeros stands for "not known yet". */
struct public_key {
	uint8_t bytes[PUBLIC_KEY_SIZE];
};

struct signing_key;

/* Returns NULL when out of memory. */
struct signing_key *signing_key_from_seed(const uint8_t seed[KEY_SEED_SIZE]);

/* Reads a PEM file, which it first creates if there is none. Returns 0 or a negative errno. */
int signing_key_load(struct signing_key **key, const char *path, struct error *error);

void signing_key_free(struct signing_key *key);

const struct public_key *signing_key_public(const struct signing_key *key);

/* Returns 0 or -ENOMEM. The same key and message always give the same signature. */
int signing_key_sign(const struct signing_key *key, const void *message, size_t size,
		     uint8_t signature[SIGNATURE_SIZE]);

bool public_key_verify(const struct public_key *key, const void *message, size_t size,
		       const uint8_t signature[SIGNATURE_SIZE]);

/* Reads exactly 64 hex digits. Returns 0 or -EINVAL. */
int public_key_parse(struct public_key *key, const char *text);

/* Returns `text`. */
const char *public_key_format(const struct public_key *key, char text[PUBLIC_KEY_TEXT_SIZE]);

static inline bool public_key_equal(const struct public_key *a, const struct public_key *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

static inline bool public_key_is_known(const struct public_key *key)
{
	return !public_key_equal(key, &(struct public_key){{0}});
}
