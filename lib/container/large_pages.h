/* A large table that is read at random misses the TLB at every step, unless its pages are large. */
#pragma once

#include <stdint.h>
#include <sys/mman.h>

#define LARGE_PAGE_BYTES ((uintptr_t)2 << 20)

/* Only a hint, best given before the memory is first touched. */
static inline void prefer_large_pages(void *memory, size_t size)
{
	size_t lead = -(uintptr_t)memory % LARGE_PAGE_BYTES;

	if (size >= lead + LARGE_PAGE_BYTES)
		madvise((char *)memory + lead, (size - lead) & -LARGE_PAGE_BYTES, MADV_HUGEPAGE);
}
