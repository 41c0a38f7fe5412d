/* Room for one whole object while it is on its way: being collected, verified or handed out. */
#pragma once

#include <rte_common.h>

#include "dataplane/cache/recall.h"

/* Whoever holds the pointer owns the buffer. */
struct object_buffer {
	struct rte_stack *home;
	struct ticket ticket;
	struct guoid guoid;
	uint32_t size;
	uint32_t retrieval_us;
	uint16_t followers; /* Clients whose requests were collapsed into this fetch. */
	uint8_t priority;
	uint8_t hops;
	bool is_relayed; /* A peer had to fetch it from the origin, so it is no hit. */
	uint8_t data[] __rte_cache_aligned;
};

struct object_buffers;

/* `count` buffers for objects of any size, and some more for small ones. NULL on failure. */
struct object_buffers *object_buffers_create(unsigned count, int socket);
void object_buffers_free(struct object_buffers *buffers);

size_t object_buffers_memory_bytes(unsigned count);
unsigned object_buffers_total(unsigned count);
unsigned object_buffers_in_use(const struct object_buffers *buffers);

/* Any thread; neither waits for another. The first returns NULL when none is free. */
struct object_buffer *object_buffer_take(struct object_buffers *buffers, uint32_t size);
void object_buffer_return(struct object_buffer *buffer);

/*
 * Copies segments in without fetching the lines that they replace, which another CPU had last. For
 * bytes that this CPU will not read. An rte_wmb() must follow before the buffer goes into a ring.
 */
void object_buffer_stream(struct object_buffer *buffer, uint32_t offset, const uint8_t *bytes,
			  uint32_t size);
