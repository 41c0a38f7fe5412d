/*
 * Who may enter a full store. An object that comes a second time may; so may one with a priority,
 * as far as an allowance goes that only hits refill. So no single download, however large and
 * whatever priority it claims, replaces more than a quarter of the store.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct disk_admission {
	uint64_t *history; /* each word holds the fingerprints of four declined objects */
	uint64_t history_words;
	uint64_t allowance_bytes;
	uint64_t max_allowance_bytes;
};

void disk_admission_init(struct disk_admission *admission, uint64_t store_size);
void disk_admission_destroy(struct disk_admission *admission);

/* Decides, and remembers an object that it declines. `objects` is how many the store holds. */
bool disk_admission_admits(struct disk_admission *admission, uint64_t key, uint32_t size,
			   uint8_t priority, uint64_t objects);

void disk_admission_note_hit(struct disk_admission *admission, uint32_t size);
