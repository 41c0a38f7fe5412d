/* The limit on bytes written in a day (UTC). The count outlasts a restart. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct disk_budget {
	uint64_t limit_bytes; /* 0: none */
	uint64_t day;	      /* since 1970 */
	uint64_t spent_bytes;

	uint64_t saved_bytes;
	uint64_t save_at_ms;
	bool saving;
};

struct disk_store;

static inline bool disk_budget_allows(const struct disk_budget *budget, uint32_t size)
{
	return budget->limit_bytes == 0 || budget->spent_bytes + size <= budget->limit_bytes;
}

static inline void disk_budget_spend(struct disk_budget *budget, uint32_t size)
{
	budget->spent_bytes += size;
}

/* Blocks. */
void disk_budget_load(struct disk_store *store);

/* Turns the day, and saves the count now and then. */
void disk_budget_advance(struct disk_store *store);
