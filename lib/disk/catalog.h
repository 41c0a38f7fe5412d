/* The extents of a store and the records in each, kept in step with the index. */
#pragma once

#include "lib/disk/format.h"
#include "lib/disk/index.h"
#include "lib/disk/jobs.h"

/* A record, as memory knows it. */
struct disk_item {
	uint64_t key; /* 0 once the index no longer leads here */
	uint32_t offset;
	uint16_t size_less_one;
	uint8_t priority;
	uint8_t credit; /* the rounds of eviction that it will survive */
};

/* One file of the log. */
struct disk_extent {
	struct disk_store *store;
	uint32_t number; /* rises along the log */
	uint32_t slot;
	int fd;		/* -1 until the file is open */
	unsigned users; /* the catalog is one, until it drops the extent */
	bool dropped;
	uint64_t size;	  /* counted against the store's size, written or not */
	uint64_t written; /* how much of the file can be read */

	struct disk_item *items; /* by offset */
	uint32_t item_count;
	uint32_t item_capacity;
	uint32_t live_count;

	TAILQ_ENTRY(disk_extent) link;
	struct disk_job deletion;
};

struct disk_catalog {
	uint64_t size_limit;
	uint64_t item_limit;
	uint32_t extent_size;
	uint32_t extent_items;

	struct disk_extent **slots;
	uint32_t slot_count;
	uint32_t extent_count; /* with those that are being deleted, as are the next two */
	uint64_t size;
	uint64_t item_count;
	uint32_t deleting;
	TAILQ_HEAD(, disk_extent) queue; /* in the order of eviction */
};

static inline uint32_t disk_item_size(const struct disk_item *item)
{
	return item->size_less_one + 1U;
}

static inline uint32_t disk_item_end(const struct disk_item *item)
{
	return item->offset + disk_record_size(disk_item_size(item));
}

/* Returns 0 or -ENOMEM. */
int disk_catalog_init(struct disk_catalog *catalog, uint64_t size_limit, uint64_t item_limit,
		      uint32_t existing_extents);
void disk_catalog_destroy(struct disk_catalog *catalog);

/* How many more full extents fit, by whichever limit is nearest. */
uint64_t disk_catalog_headroom(const struct disk_catalog *catalog);

/* The extent with the lowest number from `number` on, or NULL. */
struct disk_extent *disk_catalog_from(const struct disk_catalog *catalog, uint32_t number);

/* The item that the index has for a key, and its extent; or NULL. */
struct disk_item *disk_catalog_find(const struct disk_store *store, uint64_t key,
				    struct disk_extent **extent);

/* An empty extent at the back of the queue, or NULL. */
struct disk_extent *disk_extent_add(struct disk_store *store, uint32_t number);

void disk_extent_resize(struct disk_extent *extent, uint64_t size);

/* Makes room for `capacity` items, which is no less than it has. Returns 0 or -ENOMEM. */
int disk_extent_reserve(struct disk_extent *extent, uint32_t capacity);

/*
 * Lists a record after the extent's others. Of two records of one object the later in the log
 * stays alive. Returns NULL if memory is short.
 */
struct disk_item *disk_extent_append(struct disk_extent *extent, const struct disk_record *record);

/* The ordinal of the first item that starts at or after `offset`; item_count if none does. */
uint32_t disk_extent_search(const struct disk_extent *extent, uint64_t offset);

/* Takes an item out of the index, if it is there. */
void disk_extent_forget(struct disk_extent *extent, struct disk_item *item);

/* Forgets all its items. The file is deleted when the last user has released it. */
void disk_extent_drop(struct disk_extent *extent);

static inline struct disk_extent *disk_extent_hold(struct disk_extent *extent)
{
	extent->users++;
	return extent;
}

void disk_extent_release(struct disk_extent *extent);
