/*
 * A DPDK heap on transparent huge pages, for when none are reserved. The heap that DPDK makes for
 * itself then is shared memory, which the kernel maps in small pages: slow to fault in, and slow
 * to search. Devices cannot reach this one, so it holds tables and the buffers of Linux interfaces.
 */
#pragma once

#include <stddef.h>

struct transparent_heap {
	void *mapping;
	void *base;
	size_t size;
	int socket; /* For DPDK's allocators. SOCKET_ID_ANY if the heap could not be made. */
};

void transparent_heap_create(struct transparent_heap *heap, size_t size);

/* Everything on it must have been freed. */
void transparent_heap_free(struct transparent_heap *heap);
