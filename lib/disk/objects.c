/* What a store's user does with objects: asks for them, offers them and purges them. */
#include <errno.h>

#include "lib/disk/state.h"

bool disk_store_may_hold(const struct disk_store *store, const struct guoid *guoid)
{
	return !atomic_load_explicit(&store->stalled, memory_order_relaxed) &&
	       disk_index_may_hold(store->index, disk_key(store, guoid));
}

static struct disk_item *use(struct disk_store *store, const struct guoid *guoid,
			     struct disk_extent **extent)
{
	struct disk_item *item = disk_catalog_find(store, disk_key(store, guoid), extent);

	if (item) {
		disk_item_reward(item);
		disk_admission_note_hit(&store->admission, disk_item_size(item));
	}
	return item;
}

bool disk_store_touch(struct disk_store *store, const struct guoid *guoid)
{
	struct disk_extent *extent;

	return use(store, guoid, &extent);
}

static void finish_read(const struct disk_read *read, const struct disk_object *object, int result)
{
	struct disk_store *store = read->extent->store;

	/* Eviction may have copied the object forward while the read was waiting. */
	if (result == -ENOENT &&
	    disk_store_read(store, &read->guoid, read->done, read->context) == 0)
		return;
	read->done(read->context,
		   result == 0 && guoid_equal(&object->guoid, &read->guoid) ? object : NULL);
}

int disk_store_read(struct disk_store *store, const struct guoid *guoid, disk_read_done *done,
		    void *context)
{
	struct disk_read read = {
		.finish = finish_read,
		.context = context,
		.done = done,
		.guoid = *guoid,
	};
	const struct disk_item *item = use(store, guoid, &read.extent);

	if (!item)
		return -ENOENT;
	read.ordinal = item - read.extent->items;
	if (store->counters.stalled || store->closing || disk_reader_start(store, &read) < 0) {
		store->counters.slow_reads++;
		return -EBUSY;
	}
	return 0;
}

enum disk_outcome disk_store_insert(struct disk_store *store, const struct disk_object *object)
{
	enum disk_outcome outcome = DISK_BUSY;
	struct disk_item *item;

	if (disk_store_touch(store, &object->guoid))
		return DISK_ALREADY_HELD;
	if (disk_catalog_headroom(&store->catalog) >= DISK_HEADROOM_USABLE && !store->closing)
		outcome = disk_log_append(store, object, &item);
	if (outcome == DISK_STORED)
		store->counters.stored++;
	else if (outcome == DISK_OVER_DAILY_LIMIT)
		store->counters.skipped_daily_limit++;
	else
		store->counters.skipped_busy++;
	if (disk_catalog_headroom(&store->catalog) < DISK_HEADROOM_SETTLED)
		disk_store_wake(store);
	return outcome;
}

enum disk_outcome disk_store_offer(struct disk_store *store, const struct disk_object *object)
{
	uint64_t key = disk_key(store, &object->guoid);
	struct disk_extent *extent;

	if (disk_catalog_headroom(&store->catalog) < DISK_HEADROOM_OPEN &&
	    !disk_catalog_find(store, key, &extent) &&
	    !disk_admission_admits(&store->admission, key, object->size, object->priority,
				   store->counters.objects)) {
		store->counters.declined++;
		return DISK_DECLINED;
	}
	return disk_store_insert(store, object);
}

static struct disk_tombstone remove_all(struct disk_store *store)
{
	disk_log_seal(store);
	while (!TAILQ_EMPTY(&store->catalog.queue))
		disk_extent_drop(TAILQ_FIRST(&store->catalog.queue));
	return (struct disk_tombstone){.kind = DISK_TOMBSTONE_ALL,
				       .extent = store->log.next_number};
}

/* Even an object that the index lacks gets a tombstone: a dead or unloaded record may exist. */
static struct disk_tombstone remove_one(struct disk_store *store, const struct guoid *guoid)
{
	const struct disk_log *log = &store->log;
	struct disk_extent *extent;
	struct disk_item *item = disk_catalog_find(store, disk_key(store, guoid), &extent);

	if (item)
		disk_extent_forget(extent, item);
	return (struct disk_tombstone){
		.kind = DISK_TOMBSTONE_OBJECT,
		.guoid = *guoid,
		.extent = log->extent ? log->extent->number : log->next_number,
		.offset = log->tail,
	};
}

int64_t disk_store_purge(struct disk_store *store, const struct guoid *guoid, struct error *error)
{
	uint64_t before = store->counters.objects;
	struct disk_tombstone tombstone = guoid ? remove_one(store, guoid) : remove_all(store);
	int result = disk_recovery_add_tombstone(store, &tombstone);

	if (result == 0)
		result = disk_journal_commit(store, &tombstone);
	if (result < 0)
		return error_set(error, -result,
				 "purged, but a restart may undo it: cannot record that in %s: %s. "
				 "Mend the disk, and purge again.",
				 store->path, strerror(-result));
	return before - store->counters.objects;
}
