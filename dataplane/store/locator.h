/*
 * Where stored bytes lie, in one word.
 *
 *     segment:  0 | checksum:16 | size:11 | arena unit:36
 *     table:    1 |         size of object:27 | arena unit:36
 *
 * The index maps a GUOID to a segment's locator if the object is just that segment, so a small
 * hit reads nothing between the index and the bytes. Otherwise it maps to a table of them.
 */
#pragma once

#include "dataplane/store/arena.h"
#include "lib/otp/otp.h"

#define LOCATOR_SIZE_SHIFT     36
#define LOCATOR_CHECKSUM_SHIFT 47
#define LOCATOR_TABLE	       (UINT64_C(1) << 63)

static inline uint64_t segment_locator(uint64_t unit, uint32_t size, uint16_t checksum)
{
	return unit | (uint64_t)size << LOCATOR_SIZE_SHIFT |
	       (uint64_t)checksum << LOCATOR_CHECKSUM_SHIFT;
}

static inline uint64_t table_locator(uint64_t unit, uint32_t object_size)
{
	return unit | (uint64_t)object_size << LOCATOR_SIZE_SHIFT | LOCATOR_TABLE;
}

static inline uint64_t locator_unit(uint64_t locator)
{
	return locator & ((UINT64_C(1) << LOCATOR_SIZE_SHIFT) - 1);
}

static inline uint8_t *locator_bytes(uint64_t locator, uint8_t *base)
{
	return base + locator_unit(locator) * ARENA_UNIT_SIZE;
}

static inline uint32_t locator_size(uint64_t locator)
{
	return locator >> LOCATOR_SIZE_SHIFT & (locator & LOCATOR_TABLE ? 0x7ffffff : 0x7ff);
}

/* The folded Internet sum of a segment's bytes. */
static inline uint16_t locator_checksum(uint64_t segment)
{
	return segment >> LOCATOR_CHECKSUM_SHIFT;
}

/* The locator of an object's segment `index`. */
static inline uint64_t locator_segment(uint64_t object, uint8_t *base, unsigned index)
{
	return object & LOCATOR_TABLE ? ((const uint64_t *)locator_bytes(object, base))[index]
				      : object;
}
