#include "lib/cluster/adc_tables.h"

#include <errno.h>

#include "lib/random/random.h"

/* A new gap between requests weighs 1 against this for the old average. */
#define HISTORY_WEIGHT 3.0

int adc_tables_init(struct adc_tables *tables, uint32_t single_limit, uint32_t multiple_limit,
		    const struct scheme_host *host, uint64_t seed)
{
	struct random random = random_seeded(seed);

	*tables = (struct adc_tables){
		.single = LIST_OF(struct adc_entry, link),
		.multiple = HEAP_OF(struct adc_entry, heap_position),
		.caching = HEAP_OF(struct adc_entry, heap_position),
		.single_limit = single_limit,
		.multiple_limit = multiple_limit,
		.host = *host,
	};
	random_fill(&random, &tables->secret, sizeof(tables->secret));
	return id_map_init(&tables->entries, sizeof(struct adc_entry), 0, random_next(&random));
}

void adc_tables_free(struct adc_tables *tables)
{
	heap_free(&tables->multiple);
	heap_free(&tables->caching);
	id_map_free(&tables->entries);
}

size_t adc_tables_memory_bytes(const struct adc_tables *tables, uint32_t cached_objects)
{
	/* One more, since a newcomer is added before another makes way for it. */
	uint32_t room = id_map_grown_room(tables->single_limit + tables->multiple_limit +
					  cached_objects + 1);

	return id_map_memory_bytes(sizeof(struct adc_entry), room) +
	       2 * sizeof(struct heap_item) * room;
}

static struct adc_entry *entry_at(const struct adc_tables *tables, uint32_t slot)
{
	return slot == NO_SLOT ? NULL : id_map_record(&tables->entries, slot);
}

static uint32_t slot_of(const struct adc_tables *tables, const struct guoid *guoid)
{
	return id_map_find(&tables->entries, guoid_hash(guoid, &tables->secret));
}

struct adc_entry *adc_tables_find(const struct adc_tables *tables, const struct guoid *guoid)
{
	return entry_at(tables, slot_of(tables, guoid));
}

/* An object seen once is taken to be rarer than any that the single table could show twice. */
static double average_of(const struct adc_tables *tables, const struct adc_entry *entry)
{
	return entry->requests > 1 ? entry->average : tables->single_limit;
}

/* All entries age alike, so their order needs no clock: the least key has the worst average. */
static double key_of(const struct adc_tables *tables, const struct adc_entry *entry)
{
	return (double)entry->last - HISTORY_WEIGHT * average_of(tables, entry);
}

double adc_aged_average(const struct adc_tables *tables, const struct adc_entry *entry)
{
	return ((double)tables->now - key_of(tables, entry)) / (HISTORY_WEIGHT + 1);
}

static struct heap *heap_of(struct adc_tables *tables, enum adc_table table)
{
	return table == ADC_CACHING ? &tables->caching : &tables->multiple;
}

static void leave_table(struct adc_tables *tables, uint32_t slot)
{
	enum adc_table table = entry_at(tables, slot)->table;

	if (table == ADC_SINGLE)
		list_remove(&tables->single, &tables->entries, slot);
	else
		heap_remove(heap_of(tables, table), &tables->entries, slot);
}

static void forget(struct adc_tables *tables, uint32_t slot)
{
	const struct adc_entry *entry = entry_at(tables, slot);

	if (entry->located)
		tables->host.locate(tables->host.context, &entry->guoid, MEMBER_NONE, 0);
	leave_table(tables, slot);
	id_map_remove(&tables->entries, slot);
}

static void enter_single(struct adc_tables *tables, uint32_t slot)
{
	if (tables->single.count == tables->single_limit)
		forget(tables, tables->single.oldest);
	entry_at(tables, slot)->table = ADC_SINGLE;
	list_push(&tables->single, &tables->entries, slot);
}

static void enter_heap(struct adc_tables *tables, uint32_t slot, enum adc_table table)
{
	struct adc_entry *entry = entry_at(tables, slot);

	entry->table = table;
	heap_push(heap_of(tables, table), &tables->entries, slot, key_of(tables, entry));
}

/* In a full multiple table an entry must beat the worst; the loser goes to the single table. */
static void offer_to_multiple(struct adc_tables *tables, uint32_t slot)
{
	if (tables->multiple.count == tables->multiple_limit) {
		struct heap_item worst = *heap_least(&tables->multiple);

		if (key_of(tables, entry_at(tables, slot)) <= worst.key) {
			enter_single(tables, slot);
			return;
		}
		leave_table(tables, worst.slot);
		enter_single(tables, worst.slot);
	}
	enter_heap(tables, slot, ADC_MULTIPLE);
}

/* Returns the slot of an entry that is in no table yet, or NO_SLOT. */
static uint32_t add_entry(struct adc_tables *tables, const struct guoid *guoid)
{
	uint32_t slot = id_map_add(&tables->entries, guoid_hash(guoid, &tables->secret));

	if (slot == NO_SLOT)
		return NO_SLOT;
	if (heap_reserve(&tables->multiple, tables->entries.room) < 0 ||
	    heap_reserve(&tables->caching, tables->entries.room) < 0) {
		id_map_remove(&tables->entries, slot);
		return NO_SLOT;
	}
	struct adc_entry *entry = entry_at(tables, slot);

	entry->guoid = *guoid;
	entry->last = tables->now;
	entry->requests = 1;
	return slot;
}

struct adc_entry *adc_tables_request(struct adc_tables *tables, const struct guoid *guoid)
{
	uint32_t slot = slot_of(tables, guoid);

	tables->now++;
	if (slot == NO_SLOT) {
		slot = add_entry(tables, guoid);
		if (slot != NO_SLOT)
			enter_single(tables, slot);
		return entry_at(tables, slot);
	}
	struct adc_entry *entry = entry_at(tables, slot);

	entry->average = (float)(entry->requests > 1 ? adc_aged_average(tables, entry)
						     : (double)(tables->now - entry->last));
	entry->last = tables->now;
	entry->requests += entry->requests < UINT32_MAX;
	if (entry->table == ADC_SINGLE) {
		leave_table(tables, slot);
		offer_to_multiple(tables, slot);
	} else {
		heap_update(heap_of(tables, entry->table), &tables->entries, slot,
			    key_of(tables, entry));
	}
	return entry;
}

void adc_tables_stored(struct adc_tables *tables, const struct guoid *guoid)
{
	uint32_t slot = slot_of(tables, guoid);

	if (slot == NO_SLOT)
		slot = add_entry(tables, guoid);
	else
		leave_table(tables, slot);
	if (slot != NO_SLOT)
		enter_heap(tables, slot, ADC_CACHING);
}

void adc_tables_evicted(struct adc_tables *tables, const struct guoid *guoid)
{
	uint32_t slot = slot_of(tables, guoid);

	if (slot == NO_SLOT || entry_at(tables, slot)->table != ADC_CACHING)
		return;
	leave_table(tables, slot);
	offer_to_multiple(tables, slot);
}

struct adc_entry *adc_tables_worst_cached(const struct adc_tables *tables)
{
	return tables->caching.count ? entry_at(tables, heap_least(&tables->caching)->slot) : NULL;
}
