/* Rings without a name or a memory zone: nothing looks them up, and zones are few. */
#pragma once

#include <rte_malloc.h>
#include <rte_mbuf.h>
#include <rte_ring.h>

static inline size_t ring_memory_bytes(unsigned capacity, unsigned element_size)
{
	return sizeof(struct rte_ring) + (size_t)rte_align32pow2(capacity + 1) * element_size;
}

/* Holds exactly `capacity` elements. NULL if memory is short. Free it with rte_free(). */
static inline struct rte_ring *ring_create(unsigned capacity, unsigned element_size, int socket)
{
	struct rte_ring *ring = rte_zmalloc_socket(
		"ring", ring_memory_bytes(capacity, element_size), RTE_CACHE_LINE_SIZE, socket);

	if (ring)
		rte_ring_init(ring, "", capacity, RING_F_EXACT_SZ);
	return ring;
}

/* Frees a ring of frames, and those in it. */
static inline void frame_ring_free(struct rte_ring *ring)
{
	void *frame = NULL;

	while (ring && rte_ring_dequeue(ring, &frame) == 0)
		rte_pktmbuf_free(frame);
	rte_free(ring);
}
