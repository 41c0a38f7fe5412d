#include "lib/disk/catalog.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/disk/directory.h"
#include "lib/disk/state.h"

#define MIN_EXTENT_SIZE	  (128U << 10)
#define LARGE_EXTENT_SIZE (64U << 20)
#define MIN_EXTENT_ITEMS  256U
/* Every start begins an extent, so some are short. */
#define SHORT_EXTENTS 1024U

/* Small extents waste less of the store on headroom; large ones take fewer descriptors. */
static uint32_t extent_size_for(uint64_t store_size)
{
	uint64_t size = MAX(MIN(store_size / 128, LARGE_EXTENT_SIZE), store_size / 512);

	return disk_round_up(MIN(MAX(size, MIN_EXTENT_SIZE), DISK_MAX_EXTENT_SIZE),
			     DISK_BLOCK_SIZE);
}

int disk_catalog_init(struct disk_catalog *catalog, uint64_t size_limit, uint64_t item_limit,
		      uint32_t existing_extents)
{
	catalog->size_limit = size_limit;
	catalog->item_limit = item_limit;
	catalog->extent_size = extent_size_for(size_limit);
	catalog->extent_items =
		MIN(MAX(item_limit / 128, MIN_EXTENT_ITEMS), DISK_MAX_EXTENT_RECORDS);
	TAILQ_INIT(&catalog->queue);

	/* An extent may end up to half empty, if the next record does not fit. */
	uint32_t full_extents =
		2 * size_limit / catalog->extent_size + item_limit / catalog->extent_items;
	uint32_t slot_count = MAX(full_extents + SHORT_EXTENTS, existing_extents);

	catalog->slots = calloc(slot_count, sizeof(*catalog->slots));
	if (!catalog->slots)
		return -ENOMEM;
	catalog->slot_count = slot_count;
	return 0;
}

static void free_extent(struct disk_extent *extent)
{
	if (extent->fd >= 0)
		close(extent->fd);
	free(extent->items);
	free(extent);
}

void disk_catalog_destroy(struct disk_catalog *catalog)
{
	for (uint32_t i = 0; i < catalog->slot_count; i++)
		if (catalog->slots[i])
			free_extent(catalog->slots[i]);
	free(catalog->slots);
}

static uint64_t units_left(uint64_t limit, uint64_t used, uint32_t unit)
{
	return used < limit ? (limit - used) / unit : 0;
}

uint64_t disk_catalog_headroom(const struct disk_catalog *catalog)
{
	uint64_t by_size = units_left(catalog->size_limit, catalog->size, catalog->extent_size);
	uint64_t by_items =
		units_left(catalog->item_limit, catalog->item_count, catalog->extent_items);

	return MIN(MIN(by_size, by_items), catalog->slot_count - catalog->extent_count);
}

struct disk_extent *disk_catalog_from(const struct disk_catalog *catalog, uint32_t number)
{
	struct disk_extent *extent, *best = NULL;

	TAILQ_FOREACH (extent, &catalog->queue, link) {
		if (extent->number == number)
			return extent;
		if (extent->number > number && (!best || extent->number < best->number))
			best = extent;
	}
	return best;
}

struct disk_item *disk_catalog_find(const struct disk_store *store, uint64_t key,
				    struct disk_extent **extent)
{
	struct disk_place place;

	if (!disk_index_find(store->index, key, &place))
		return NULL;
	*extent = store->catalog.slots[place.slot];
	return &(*extent)->items[place.ordinal];
}

struct disk_extent *disk_extent_add(struct disk_store *store, uint32_t number)
{
	struct disk_catalog *catalog = &store->catalog;
	uint32_t slot = number % catalog->slot_count;

	if (catalog->extent_count == catalog->slot_count)
		return NULL;

	struct disk_extent *extent = malloc(sizeof(*extent));

	if (!extent)
		return NULL;
	while (catalog->slots[slot])
		slot = (slot + 1) % catalog->slot_count;
	*extent = (struct disk_extent){
		.store = store,
		.number = number,
		.slot = slot,
		.fd = -1,
		.users = 1,
	};
	catalog->slots[slot] = extent;
	catalog->extent_count++;
	TAILQ_INSERT_TAIL(&catalog->queue, extent, link);
	return extent;
}

void disk_extent_resize(struct disk_extent *extent, uint64_t size)
{
	extent->store->catalog.size += size - extent->size;
	extent->size = size;
}

int disk_extent_reserve(struct disk_extent *extent, uint32_t capacity)
{
	struct disk_item *items = reallocarray(extent->items, MAX(capacity, 1), sizeof(*items));

	if (!items)
		return -ENOMEM;
	extent->items = items;
	extent->item_capacity = capacity;
	return 0;
}

static void mark_dead(struct disk_extent *extent, struct disk_item *item)
{
	item->key = 0;
	extent->live_count--;
	extent->store->counters.objects--;
}

struct disk_item *disk_extent_append(struct disk_extent *extent, const struct disk_record *record)
{
	struct disk_store *store = extent->store;

	if (extent->item_count == extent->item_capacity &&
	    disk_extent_reserve(extent, MAX(2 * extent->item_count, MIN_EXTENT_ITEMS)) < 0)
		return NULL;

	uint64_t key = disk_key(store, &record->guoid);
	struct disk_place place = {extent->slot, extent->item_count};
	struct disk_item *item = &extent->items[place.ordinal];
	struct disk_extent *twin_extent;
	struct disk_item *twin = disk_catalog_find(store, key, &twin_extent);
	bool superseded = twin && twin_extent->number > extent->number;

	if (!superseded && disk_index_put(store->index, key, place) < 0)
		return NULL;
	*item = (struct disk_item){
		.key = key,
		.offset = record->offset,
		.size_less_one = record->size - 1,
		.priority = record->priority,
		.credit = disk_priority_credit(record->priority),
	};
	extent->item_count++;
	extent->live_count++;
	store->catalog.item_count++;
	store->counters.objects++;
	if (superseded)
		mark_dead(extent, item);
	else if (twin)
		mark_dead(twin_extent, twin);
	return item;
}

uint32_t disk_extent_search(const struct disk_extent *extent, uint64_t offset)
{
	uint32_t low = 0, high = extent->item_count;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (extent->items[middle].offset < offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

void disk_extent_forget(struct disk_extent *extent, struct disk_item *item)
{
	if (item->key == 0)
		return;
	disk_index_remove(extent->store->index, item->key);
	mark_dead(extent, item);
}

void disk_extent_drop(struct disk_extent *extent)
{
	if (extent->dropped)
		return;
	for (uint32_t i = 0; i < extent->item_count; i++)
		disk_extent_forget(extent, &extent->items[i]);
	extent->dropped = true;
	extent->store->catalog.deleting++;
	TAILQ_REMOVE(&extent->store->catalog.queue, extent, link);
	disk_extent_release(extent);
}

static int delete_file(struct disk_job *job)
{
	struct disk_extent *extent = disk_container_of(job, struct disk_extent, deletion);
	char name[DISK_NAME_SIZE];

	if (extent->fd >= 0)
		close(extent->fd);
	extent->fd = -1;
	if (unlinkat(extent->store->directory_fd, disk_extent_name(extent->number, name), 0) < 0)
		return errno == ENOENT ? 0 : -errno;
	return 0;
}

static void file_deleted(struct disk_job *job)
{
	struct disk_extent *extent = disk_container_of(job, struct disk_extent, deletion);
	struct disk_catalog *catalog = &extent->store->catalog;

	if (job->result < 0)
		disk_report_write_error(extent->store, -job->result);
	catalog->slots[extent->slot] = NULL;
	catalog->extent_count--;
	catalog->size -= extent->size;
	catalog->item_count -= extent->item_count;
	catalog->deleting--;
	free_extent(extent);
}

void disk_extent_release(struct disk_extent *extent)
{
	if (--extent->users > 0)
		return;
	extent->deletion = (struct disk_job){.run = delete_file, .done = file_deleted};
	disk_jobs_start(extent->store->jobs, &extent->deletion);
}
