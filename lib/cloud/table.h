/* Rows found by GUOID. A full table forgets the row that was used longest ago. One thread. */
#pragma once

#include "lib/container/list.h"
#include "lib/otp/guoid.h"

/* The first member of every row. */
struct guoid_row {
	uint64_t id;
	struct guoid key;
	struct list_link link;
};

struct guoid_table {
	struct id_map map;
	struct list order;
	struct hash_secret secret;
	uint32_t row_limit;
};

/* Memory is taken as rows come. Returns 0 or -ENOMEM. A zeroed table may be freed. */
int guoid_table_init(struct guoid_table *table, size_t row_size, size_t row_limit, uint64_t seed);
void guoid_table_free(struct guoid_table *table);

/* What it takes when it is full. */
size_t guoid_table_memory_bytes(const struct guoid_table *table);

/* Returns the row, now the most recently used, or NULL. */
void *guoid_table_find(struct guoid_table *table, const struct guoid *key);

/*
 * The same, but adds a zeroed row if there is none, which may move all rows. NULL without memory.
 */
void *guoid_table_obtain(struct guoid_table *table, const struct guoid *key);

void guoid_table_remove(struct guoid_table *table, const void *row);

/* Walks the table from a cursor of 0, and returns NULL at its end. It may change meanwhile. */
void *guoid_table_next(const struct guoid_table *table, uint32_t *cursor);

static inline uint32_t guoid_table_count(const struct guoid_table *table)
{
	return table->map.count;
}
