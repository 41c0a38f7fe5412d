/*
 * The Internet checksum (RFC 1071). A sum is kept unfolded in 64 bits, so sums of pieces that
 * start at even offsets simply add. Words are summed as they lie in memory, which makes every
 * value here network order.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t checksum_add(uint64_t sum, const void *data, size_t size)
{
	const uint8_t *bytes = data;
	size_t words = size / 4;
	uint32_t word;

	for (size_t i = 0; i < words; i++) {
		memcpy(&word, bytes + 4 * i, sizeof(word));
		sum += word;
	}
	word = 0;
	for (size_t i = 0; i < size % 4; i++)
		((uint8_t *)&word)[i] = bytes[4 * words + i];
	return sum + word;
}

static inline uint16_t checksum_fold(uint64_t sum)
{
	uint32_t half = (sum + (sum << 32 | sum >> 32)) >> 32;

	return (half + (half << 16 | half >> 16)) >> 16;
}

/* The folded sum of a payload, with the widest vectors that this CPU has. */
uint16_t checksum_of_bytes(const void *data, size_t size);

/* The value for a checksum field. */
static inline uint16_t checksum_finish(uint64_t sum)
{
	return ~checksum_fold(sum);
}

/* The same for UDP, where 0 would mean that there is no checksum. */
static inline uint16_t checksum_finish_udp(uint64_t sum)
{
	uint16_t checksum = checksum_finish(sum);

	return checksum ? checksum : 0xffff;
}

/* The unfolded sum behind `checksum` once one 16-bit word has changed (RFC 1624). */
static inline uint64_t checksum_replace(uint16_t checksum, uint16_t old_word, uint16_t new_word)
{
	return (uint64_t)(uint16_t)~checksum + (uint16_t)~old_word + new_word;
}
