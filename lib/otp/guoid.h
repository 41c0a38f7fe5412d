/* An object's name: the first 20 bytes of its SHA-256. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "lib/random/hash.h"

#define GUOID_SIZE	20
#define GUOID_TEXT_SIZE (2 * GUOID_SIZE + 1)

struct guoid {
	uint8_t bytes[GUOID_SIZE];
};

/* Names `size` bytes. Any thread. */
void guoid_compute(struct guoid *guoid, const void *data, size_t size);

/* Whether `guoid` is the name of these bytes. */
bool guoid_matches(const struct guoid *guoid, const void *data, size_t size);

/* Reads exactly 40 hex digits of either case. Returns 0 or -EINVAL. */
int guoid_parse(struct guoid *guoid, const char *text);

/* Writes 40 lower-case hex digits, and returns `text`. */
const char *guoid_format(const struct guoid *guoid, char text[GUOID_TEXT_SIZE]);

static inline bool guoid_equal(const struct guoid *a, const struct guoid *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

/*
 * 64 bits for tables. A GUOID is uniform only when honest: a request may name any 20 bytes, so
 * they are folded under a secret, which keeps a stranger from aiming at one bucket.
 */
static inline uint64_t guoid_hash(const struct guoid *guoid, const struct hash_secret *secret)
{
	uint64_t head[2];
	uint32_t tail;

	memcpy(head, guoid->bytes, sizeof(head));
	memcpy(&tail, guoid->bytes + sizeof(head), sizeof(tail));
	return hash_pair(hash_pair(head[0], head[1], secret), tail, secret);
}
