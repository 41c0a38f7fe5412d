#include "dataplane/transparent_heap.h"

#include <rte_malloc.h>
#include <rte_memory.h>
#include <stdlib.h>
#include <sys/mman.h>

#define HEAP_NAME "transparent"
#define PAGE_SIZE RTE_PGSIZE_2M

static int add_to_dpdk(const struct transparent_heap *heap)
{
	size_t page_count = heap->size / PAGE_SIZE;
	rte_iova_t *addresses = calloc(page_count, sizeof(*addresses));
	int result = -1;

	if (addresses && rte_malloc_heap_create(HEAP_NAME) == 0) {
		for (size_t i = 0; i < page_count; i++)
			addresses[i] = (uintptr_t)heap->base + i * PAGE_SIZE;
		result = rte_malloc_heap_memory_add(HEAP_NAME, heap->base, heap->size, addresses,
						    page_count, PAGE_SIZE);
	}
	free(addresses);
	return result < 0 ? SOCKET_ID_ANY : rte_malloc_heap_get_socket(HEAP_NAME);
}

void transparent_heap_create(struct transparent_heap *heap, size_t size)
{
	void *mapping;

	/* Each pool may waste the end of a page, so a little is added. */
	*heap = (struct transparent_heap){.size = RTE_ALIGN_CEIL(size + size / 8, PAGE_SIZE),
					  .socket = SOCKET_ID_ANY};
	mapping = mmap(NULL, heap->size + PAGE_SIZE, PROT_READ | PROT_WRITE,
		       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (mapping == MAP_FAILED)
		return;
	heap->mapping = mapping;
	heap->base = RTE_PTR_ALIGN_CEIL(mapping, PAGE_SIZE);
	madvise(heap->base, heap->size, MADV_HUGEPAGE);
	heap->socket = add_to_dpdk(heap);
}

void transparent_heap_free(struct transparent_heap *heap)
{
	if (!heap->mapping)
		return;
	rte_malloc_heap_memory_remove(HEAP_NAME, heap->base, heap->size);
	rte_malloc_heap_destroy(HEAP_NAME);
	munmap(heap->mapping, heap->size + PAGE_SIZE);
}
