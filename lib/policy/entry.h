/* The header that every cache in lib/policy keeps for an object. */
#pragma once

#include <stdint.h>

struct entry {
	uint64_t id;
	uint32_t packed_size;
	uint32_t handle;
};

#define SIZE_EXACT_BELOW  (UINT32_C(1) << 31)
#define SIZE_COARSE_SHIFT 12

/* Logs name objects beyond 4 GiB. From 2 GiB to 8 TiB, sizes are rounded down to 4 KiB. */
static inline uint32_t size_pack(uint64_t size)
{
	if (size < SIZE_EXACT_BELOW)
		return size ? size : 1;
	size >>= SIZE_COARSE_SHIFT;
	return size < SIZE_EXACT_BELOW ? SIZE_EXACT_BELOW | size : UINT32_MAX;
}

static inline uint64_t size_unpack(uint32_t packed)
{
	if (packed < SIZE_EXACT_BELOW)
		return packed;
	return (uint64_t)(packed - SIZE_EXACT_BELOW) << SIZE_COARSE_SHIFT;
}

static inline uint64_t entry_size(const struct entry *entry)
{
	return size_unpack(entry->packed_size);
}
