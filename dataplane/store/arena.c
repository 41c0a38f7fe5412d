#include "dataplane/store/arena.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>

#define BLOCK_UNITS (ARENA_BLOCK_SIZE / ARENA_UNIT_SIZE)
#define NO_BLOCK    UINT32_MAX

/* Mappings are rounded up to this, which suits the usual huge page. */
#define MAPPING_STEP (UINT64_C(2) << 20)

struct block {
	uint32_t previous;
	uint32_t next;
	uint16_t free_units; /* A bit for each. */
	uint8_t longest_run;
};

struct arena {
	uint8_t *base;
	size_t size;
	uint32_t block_count;
	uint32_t blocks_touched; /* The rest have never been used, and cost no memory yet. */
	uint32_t by_longest_run[BLOCK_UNITS + 1];
	struct block blocks[];
};

struct arena *arena_create(size_t size, bool huge_pages)
{
	int flags = MAP_PRIVATE | MAP_ANONYMOUS | (huge_pages ? MAP_HUGETLB : 0);
	size_t block_count = size / ARENA_BLOCK_SIZE;
	struct arena *arena;

	if (block_count >= NO_BLOCK) {
		errno = EFBIG;
		return NULL;
	}
	arena = calloc(1, sizeof(*arena) + block_count * sizeof(struct block));
	if (!arena)
		return NULL;
	arena->size = (size + MAPPING_STEP - 1) / MAPPING_STEP * MAPPING_STEP;
	arena->base = mmap(NULL, arena->size, PROT_READ | PROT_WRITE, flags, -1, 0);
	if (arena->base == MAP_FAILED) {
		free(arena);
		return NULL;
	}
	if (!huge_pages)
		madvise(arena->base, arena->size, MADV_HUGEPAGE);
	madvise(arena->base, arena->size, MADV_DONTDUMP);

	arena->block_count = block_count;
	for (unsigned run = 0; run <= BLOCK_UNITS; run++)
		arena->by_longest_run[run] = NO_BLOCK;
	return arena;
}

void arena_free(struct arena *arena)
{
	if (!arena)
		return;
	munmap(arena->base, arena->size);
	free(arena);
}

uint8_t *arena_base(const struct arena *arena)
{
	return arena->base;
}

static unsigned units_for(uint32_t size)
{
	return (size + ARENA_UNIT_SIZE - 1) / ARENA_UNIT_SIZE;
}

static unsigned longest_run_of(unsigned bits)
{
	unsigned run = 0;

	if (bits == UINT16_MAX)
		return BLOCK_UNITS;
	for (; bits; run++)
		bits &= bits >> 1;
	return run;
}

static unsigned first_run_of(unsigned bits, unsigned length)
{
	if (bits == UINT16_MAX)
		return 0;
	while (--length)
		bits &= bits >> 1;
	return __builtin_ctz(bits);
}

/* Moves a block to the list for its new set of free units. A full block is on no list. */
static void set_free_units(struct arena *arena, uint32_t number, uint16_t free_units)
{
	struct block *block = &arena->blocks[number];

	if (block->longest_run > 0) {
		if (block->previous == NO_BLOCK)
			arena->by_longest_run[block->longest_run] = block->next;
		else
			arena->blocks[block->previous].next = block->next;
		if (block->next != NO_BLOCK)
			arena->blocks[block->next].previous = block->previous;
	}

	block->free_units = free_units;
	block->longest_run = longest_run_of(free_units);
	if (block->longest_run > 0) {
		block->previous = NO_BLOCK;
		block->next = arena->by_longest_run[block->longest_run];
		if (block->next != NO_BLOCK)
			arena->blocks[block->next].previous = number;
		arena->by_longest_run[block->longest_run] = number;
	}
}

static uint32_t best_fit(struct arena *arena, unsigned units)
{
	for (unsigned run = units; run <= BLOCK_UNITS; run++)
		if (arena->by_longest_run[run] != NO_BLOCK)
			return arena->by_longest_run[run];
	if (arena->blocks_touched == arena->block_count)
		return NO_BLOCK;
	set_free_units(arena, arena->blocks_touched, UINT16_MAX);
	return arena->blocks_touched++;
}

uint64_t arena_allocate(struct arena *arena, uint32_t size)
{
	unsigned units = units_for(size);
	uint32_t number = best_fit(arena, units);
	unsigned free_units, first;

	if (number == NO_BLOCK)
		return ARENA_FULL;
	free_units = arena->blocks[number].free_units;
	first = first_run_of(free_units, units);
	set_free_units(arena, number, free_units & ~(((1U << units) - 1) << first));
	return (uint64_t)number * BLOCK_UNITS + first;
}

void arena_release(struct arena *arena, uint64_t unit, uint32_t size)
{
	uint32_t number = unit / BLOCK_UNITS;
	unsigned released = ((1U << units_for(size)) - 1) << unit % BLOCK_UNITS;

	set_free_units(arena, number, arena->blocks[number].free_units | released);
}
