#include "lib/policy/sketch.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/random/hash.h"

/* An object's counters share one block, which is one cache line. */
#define BLOCK_WORDS 8
#define BLOCK_BYTES (BLOCK_WORDS * sizeof(uint64_t))
#define ROWS	    4
#define MOST_COUNT  15

static uint32_t blocks_for(uint32_t objects)
{
	uint32_t blocks = 1;

	while ((uint64_t)blocks * BLOCK_WORDS < objects)
		blocks *= 2;
	return blocks;
}

size_t sketch_memory_bytes(uint32_t objects)
{
	return blocks_for(objects) * BLOCK_BYTES;
}

int sketch_reserve(struct sketch *sketch, uint32_t objects)
{
	uint32_t blocks = blocks_for(objects);

	if (blocks <= sketch->block_count)
		return 0;

	uint64_t *words = aligned_alloc(BLOCK_BYTES, blocks * BLOCK_BYTES);

	if (!words)
		return -ENOMEM;
	memset(words, 0, blocks * BLOCK_BYTES);
	/* Blocks are chosen by the hash's low bits, so copies side by side give the same counts. */
	for (size_t at = 0; sketch->words && at < blocks; at += sketch->block_count)
		memcpy(words + at * BLOCK_WORDS, sketch->words, sketch->block_count * BLOCK_BYTES);
	free(sketch->words);
	sketch->words = words;
	sketch->block_count = blocks;
	return 0;
}

void sketch_free(struct sketch *sketch)
{
	free(sketch->words);
	*sketch = (struct sketch){0};
}

static uint64_t *counter_of(const struct sketch *sketch, uint64_t hash, int row, int *shift)
{
	size_t block = hash & (sketch->block_count - 1);
	unsigned int choice = hash >> (32 + 5 * row) & 31;

	*shift = (int)(choice & 15) * 4;
	return &sketch->words[block * BLOCK_WORDS + row * 2 + (choice >> 4)];
}

void sketch_add(struct sketch *sketch, uint64_t id, uint64_t period)
{
	uint64_t hash = hash_mix(id + sketch->seed);

	for (int row = 0, shift; row < ROWS; row++) {
		uint64_t *word = counter_of(sketch, hash, row, &shift);

		*word += (uint64_t)((*word >> shift & MOST_COUNT) < MOST_COUNT) << shift;
	}
	/* Waiting for one addition a block keeps halving at constant time a request. */
	if (++sketch->additions < period || sketch->additions < sketch->block_count)
		return;
	sketch->additions = 0;
	for (size_t at = 0; at < (size_t)sketch->block_count * BLOCK_WORDS; at++)
		sketch->words[at] = sketch->words[at] >> 1 & UINT64_C(0x7777777777777777);
}

unsigned int sketch_estimate(const struct sketch *sketch, uint64_t id)
{
	uint64_t hash = hash_mix(id + sketch->seed);
	unsigned int least = MOST_COUNT;

	for (int row = 0, shift; row < ROWS; row++) {
		const uint64_t *word = counter_of(sketch, hash, row, &shift);
		unsigned int count = *word >> shift & MOST_COUNT;

		least = count < least ? count : least;
	}
	return least;
}
