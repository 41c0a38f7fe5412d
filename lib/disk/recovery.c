#include "lib/disk/recovery.h"

#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/disk/load.h"
#include "lib/disk/state.h"

/* Fewer than the store's threads, so that the log and purges never wait behind recovery. */
#define LOADS_AT_ONCE	  3
#define PREFETCH_DISTANCE 8

struct loading {
	struct disk_job job;
	struct disk_extent *extent; /* held */
	struct disk_load load;
};

static uint32_t first_unpurged_number(const struct disk_recovery *recovery)
{
	uint32_t number = 0;

	for (size_t i = 0; i < recovery->tombstone_count; i++)
		if (recovery->tombstones[i].kind == DISK_TOMBSTONE_ALL)
			number = MAX(number, recovery->tombstones[i].extent);
	return number;
}

/* Drops the purged extents, then the oldest bytes of a store that has been made smaller. */
static void trim(struct disk_store *store)
{
	const struct disk_catalog *catalog = &store->catalog;
	struct disk_recovery *recovery = &store->recovery;
	uint32_t first_number = first_unpurged_number(recovery);
	uint64_t room = catalog->size_limit;

	if (catalog->size > catalog->size_limit)
		room -= DISK_HEADROOM_OPEN * (uint64_t)catalog->extent_size;
	for (size_t i = recovery->unloaded_count; i-- > 0;) {
		struct disk_extent *extent = recovery->unloaded[i];

		if (extent->number < first_number || room == 0) {
			disk_extent_drop(extent);
			continue;
		}
		disk_extent_resize(extent, MIN(extent->size, room));
		room -= extent->size;
	}
}

static uint32_t first_unused_number(const struct disk_recovery *recovery,
				    const struct disk_listing *listing)
{
	uint32_t last = listing->count > 0 ? listing->files[listing->count - 1].number : 0;

	for (size_t i = 0; i < recovery->tombstone_count; i++)
		last = MAX(last, recovery->tombstones[i].extent);
	return last + 1;
}

int disk_recovery_start(struct disk_store *store, const struct disk_listing *listing,
			uint32_t *next_number, struct error *error)
{
	struct disk_recovery *recovery = &store->recovery;
	uint32_t oldest = listing->count > 0 ? listing->files[0].number : 0;
	int result = disk_journal_load(store, oldest, &recovery->tombstones,
				       &recovery->tombstone_count, error);

	if (result < 0)
		return result;
	recovery->unloaded = calloc(listing->count + 1, sizeof(*recovery->unloaded));
	for (size_t i = 0; i < listing->count; i++) {
		struct disk_extent *extent = disk_extent_add(store, listing->files[i].number);

		if (!extent || !recovery->unloaded)
			return error_set(error, ENOMEM, "no memory for the extents of %s.",
					 store->path);
		disk_extent_resize(extent, listing->files[i].size);
		recovery->unloaded[recovery->unloaded_count++] = disk_extent_hold(extent);
	}
	*next_number = first_unused_number(recovery, listing);
	store->counters.recovering = listing->count > 0;
	trim(store);
	return 0;
}

void disk_recovery_destroy(struct disk_recovery *recovery)
{
	free(recovery->unloaded);
	free(recovery->tombstones);
	*recovery = (struct disk_recovery){0};
}

int disk_recovery_add_tombstone(struct disk_store *store, const struct disk_tombstone *tombstone)
{
	struct disk_recovery *recovery = &store->recovery;

	if (!store->counters.recovering)
		return 0;

	struct disk_tombstone *all =
		reallocarray(recovery->tombstones, recovery->tombstone_count + 1, sizeof(*all));

	if (!all)
		return -ENOMEM;
	all[recovery->tombstone_count++] = *tombstone;
	recovery->tombstones = all;
	return 0;
}

/* The item of this extent that a tombstone stands for, or NULL. */
static struct disk_item *buried_item(struct disk_extent *extent,
				     const struct disk_tombstone *tombstone)
{
	if (tombstone->kind == DISK_TOMBSTONE_RECORD && tombstone->extent == extent->number) {
		uint32_t ordinal = disk_extent_search(extent, tombstone->offset);

		if (ordinal < extent->item_count &&
		    extent->items[ordinal].offset == tombstone->offset)
			return &extent->items[ordinal];
	}
	if (tombstone->kind == DISK_TOMBSTONE_OBJECT && tombstone->extent >= extent->number) {
		struct disk_extent *holder;
		struct disk_item *item = disk_catalog_find(
			extent->store, disk_key(extent->store, &tombstone->guoid), &holder);

		if (item && holder == extent &&
		    (tombstone->extent > extent->number || item->offset < tombstone->offset))
			return item;
	}
	return NULL;
}

static void enter_records(struct disk_extent *extent, const struct disk_load *load)
{
	struct disk_store *store = extent->store;
	const struct disk_recovery *recovery = &store->recovery;

	disk_extent_reserve(extent, load->count);
	for (uint32_t i = 0; i < load->count; i++) {
		if (i + PREFETCH_DISTANCE < load->count)
			disk_index_prefetch(
				store->index,
				disk_key(store, &load->records[i + PREFETCH_DISTANCE].guoid));
		disk_extent_append(extent, &load->records[i]);
	}
	for (size_t i = 0; i < recovery->tombstone_count; i++) {
		struct disk_item *item = buried_item(extent, &recovery->tombstones[i]);

		if (item)
			disk_extent_forget(extent, item);
	}
}

static int load_extent(struct disk_job *job)
{
	return disk_load_extent(&disk_container_of(job, struct loading, job)->load);
}

static void extent_loaded(struct disk_job *job)
{
	struct loading *loading = disk_container_of(job, struct loading, job);
	const struct disk_load *load = &loading->load;
	struct disk_extent *extent = loading->extent;
	struct disk_store *store = extent->store;
	int fault = job->result < 0 ? -job->result : load->fault;

	extent->fd = load->fd;
	extent->written = load->size;
	disk_extent_resize(extent, load->size);
	store->counters.scanned_extents += load->scanned;
	if (!extent->dropped)
		enter_records(extent, load);
	/* A file that could not be read may be readable at the next start. */
	if (fault != 0)
		disk_report_read_error(store, fault);
	else if (extent->live_count == 0)
		disk_extent_drop(extent);
	disk_extent_release(extent);
	store->recovery.loading--;
	free(loading);
}

static bool start_loading(struct disk_store *store, struct disk_extent *extent)
{
	struct loading *loading = malloc(sizeof(*loading));

	if (!loading)
		return false;
	loading->job = (struct disk_job){.run = load_extent, .done = extent_loaded};
	loading->extent = extent;
	loading->load.directory_fd = store->directory_fd;
	loading->load.number = extent->number;
	loading->load.size = extent->size;
	store->recovery.loading++;
	disk_jobs_start(store->jobs, &loading->job);
	return true;
}

void disk_recovery_advance(struct disk_store *store)
{
	struct disk_recovery *recovery = &store->recovery;

	while (recovery->unloaded_count > 0 && recovery->loading < LOADS_AT_ONCE) {
		struct disk_extent *extent = recovery->unloaded[recovery->unloaded_count - 1];

		if (extent->dropped || store->closing)
			disk_extent_release(extent);
		else if (!start_loading(store, extent))
			return;
		recovery->unloaded_count--;
	}
	if (store->counters.recovering && recovery->unloaded_count == 0 && recovery->loading == 0) {
		store->counters.recovering = 0;
		disk_recovery_destroy(recovery);
		/* The loads have left holes between the extents' items. */
		malloc_trim(0);
	}
}
