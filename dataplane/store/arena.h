/*
 * The memory behind the store, handed out in pieces of at most one segment. Objects need not be
 * contiguous, so any freed block serves any later object and churn cannot fragment the arena.
 * Pieces shorter than a segment share blocks. One thread only.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ARENA_UNIT_SIZE	 64U
#define ARENA_BLOCK_SIZE 1024U
#define ARENA_FULL	 UINT64_MAX

struct arena;

/* On reserved huge pages if asked, otherwise on transparent ones. NULL, with errno, on failure. */
struct arena *arena_create(size_t size, bool huge_pages);
void arena_free(struct arena *arena);

uint8_t *arena_base(const struct arena *arena);

/* Returns the number of the piece's first unit, or ARENA_FULL. */
uint64_t arena_allocate(struct arena *arena, uint32_t size);
void arena_release(struct arena *arena, uint64_t unit, uint32_t size);
