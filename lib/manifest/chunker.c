/*
 * The cut falls where a rolling hash is least. Unlike a test against a threshold, this always
 * finds a place, so objects can stay near the largest size without cuts forced at the limit,
 * which an insertion would shift one after another.
 */
#include "lib/manifest/chunker.h"

/* Each step doubles the hash, so a byte has left it after this many. */
#define HASH_WINDOW 64U

static uint64_t gear[256];

__attribute__((constructor)) static void fill_gear(void)
{
	for (unsigned int byte = 0; byte < 256; byte++)
		gear[byte] = hash_mix(byte + 1);
}

uint32_t chunker_cut(const uint8_t *bytes, size_t size)
{
	uint64_t hash = 0, least = UINT64_MAX;
	uint32_t cut = 0;

	if (size <= OTP_MAX_OBJECT_SIZE)
		return size;
	for (uint32_t at = CHUNK_MIN_SIZE - HASH_WINDOW; at < CHUNK_MIN_SIZE; at++)
		hash = 2 * hash + gear[bytes[at]];
	for (uint32_t at = CHUNK_MIN_SIZE; at <= OTP_MAX_OBJECT_SIZE; at++) {
		if (__builtin_expect(hash <= least, 0)) {
			least = hash;
			cut = at;
		}
		hash = 2 * hash + gear[bytes[at]];
	}
	return cut;
}
