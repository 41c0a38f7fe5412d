#include "lib/cloud/table.h"

#include "lib/random/random.h"

#define MOST_ROWS (1U << 22)

int guoid_table_init(struct guoid_table *table, size_t row_size, size_t row_limit, uint64_t seed)
{
	struct random random = random_seeded(seed);

	table->order = LIST_OF(struct guoid_row, link);
	table->row_limit = row_limit < MOST_ROWS ? (uint32_t)row_limit : MOST_ROWS;
	random_fill(&random, &table->secret, sizeof(table->secret));
	return id_map_init(&table->map, row_size, 0, random_next(&random));
}

void guoid_table_free(struct guoid_table *table)
{
	id_map_free(&table->map);
}

size_t guoid_table_memory_bytes(const struct guoid_table *table)
{
	return id_map_memory_bytes(table->map.record_size, id_map_grown_room(table->row_limit));
}

static void remove_slot(struct guoid_table *table, uint32_t slot)
{
	list_remove(&table->order, &table->map, slot);
	id_map_remove(&table->map, slot);
}

/* Keys are told apart by 64 secret bits alone: a collision would cost a hint, nothing more. */
void *guoid_table_find(struct guoid_table *table, const struct guoid *key)
{
	uint32_t slot = id_map_find(&table->map, guoid_hash(key, &table->secret));

	if (slot == NO_SLOT)
		return NULL;
	list_renew(&table->order, &table->map, slot);
	return id_map_record(&table->map, slot);
}

void *guoid_table_obtain(struct guoid_table *table, const struct guoid *key)
{
	struct guoid_row *row = guoid_table_find(table, key);

	if (row)
		return row;
	if (table->map.count >= table->row_limit)
		remove_slot(table, table->order.oldest);
	uint32_t slot = id_map_add(&table->map, guoid_hash(key, &table->secret));

	if (slot == NO_SLOT)
		return NULL;
	list_push(&table->order, &table->map, slot);
	row = id_map_record(&table->map, slot);
	row->key = *key;
	return row;
}

void guoid_table_remove(struct guoid_table *table, const void *row)
{
	remove_slot(table, id_map_find(&table->map, ((const struct guoid_row *)row)->id));
}

void *guoid_table_next(const struct guoid_table *table, uint32_t *cursor)
{
	while (*cursor < table->map.slots_used) {
		uint32_t slot = (*cursor)++;

		if (id_map_holds(&table->map, slot))
			return id_map_record(&table->map, slot);
	}
	return NULL;
}
