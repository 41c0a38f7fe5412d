/*
 * The client's end of a memif (protocol 2.0), which owns the shared memory and works in it without
 * copying. DPDK's own zero-copy client spends more on each frame's mbuf than testpmd does on
 * forwarding it, so with that a benchmark measures the load.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "lib/error/error.h"

#define MEMIF_LOG2_SLOTS 10
#define MEMIF_SLOTS	 (1U << MEMIF_LOG2_SLOTS)
/* An odd number of cache lines, so that the frames' headers spread over the cache's sets. */
#define MEMIF_BUFFER_SIZE (19U * 64)

struct memif_descriptor {
	uint16_t flags;
	uint16_t region;
	uint32_t length;
	uint32_t offset;
	uint32_t metadata;
};

/* In both directions the client advances `head` and the server `tail`. */
struct memif_ring {
	uint32_t cookie;
	uint16_t flags;
	_Atomic uint16_t head;
	_Alignas(64) _Atomic uint16_t tail;
	_Alignas(64) struct memif_descriptor descriptors[MEMIF_SLOTS];
	uint8_t buffers[MEMIF_SLOTS][MEMIF_BUFFER_SIZE];
};

struct memif {
	struct memif_ring *outward;
	struct memif_ring *inward;
	uint16_t written;
	uint16_t flushed;
	uint16_t last_outward_tail;
	uint16_t taken;
};

/* Connects to the server at a socket, for the life of the process. Returns 0 or -errno. */
int memif_connect(struct memif *memif, const char *socket_path, uint32_t id, bool wants_hugepages,
		  struct error *error);

/* Whether `count` more frames may be written. */
static inline bool memif_reserve(struct memif *memif, uint32_t count)
{
	if ((uint16_t)(memif->written - memif->last_outward_tail) + count > MEMIF_SLOTS)
		memif->last_outward_tail =
			atomic_load_explicit(&memif->outward->tail, memory_order_acquire);
	if ((uint16_t)(memif->written - memif->last_outward_tail) + count > MEMIF_SLOTS)
		return false;

	/* The server read these lines last; taking them back one by one would stall each write. */
	for (uint32_t i = 0; i < count; i++) {
		uint32_t slot = (memif->written + i) % MEMIF_SLOTS;

		__builtin_prefetch(&memif->outward->descriptors[slot], 1);
		__builtin_prefetch(memif->outward->buffers[slot], 1);
		__builtin_prefetch(memif->outward->buffers[slot] + 64, 1);
	}
	return true;
}

/* The buffer for the next reserved frame. It keeps what was last written there. */
static inline void *memif_append(struct memif *memif, uint32_t size)
{
	uint32_t slot = memif->written++ % MEMIF_SLOTS;

	memif->outward->descriptors[slot].length = size;
	return memif->outward->buffers[slot];
}

static inline void memif_flush(struct memif *memif)
{
	if (memif->flushed != memif->written)
		atomic_store_explicit(&memif->outward->head, memif->written, memory_order_release);
	memif->flushed = memif->written;
}

/* Whether the server has yet to read some frame. */
static inline bool memif_is_sending(const struct memif *memif)
{
	return atomic_load_explicit(&memif->outward->tail, memory_order_relaxed) != memif->written;
}

static inline uint16_t memif_waiting(const struct memif *memif)
{
	return atomic_load_explicit(&memif->inward->tail, memory_order_acquire) - memif->taken;
}

/* The next waiting frame, valid until memif_release(). */
static inline const void *memif_take(struct memif *memif, uint32_t *size)
{
	uint32_t slot = memif->taken++ % MEMIF_SLOTS;

	*size = memif->inward->descriptors[slot].length;
	memif->inward->descriptors[slot].length = MEMIF_BUFFER_SIZE;
	return memif->inward->buffers[slot];
}

static inline void memif_release(struct memif *memif)
{
	atomic_store_explicit(&memif->inward->head, memif->taken + MEMIF_SLOTS,
			      memory_order_release);
}
