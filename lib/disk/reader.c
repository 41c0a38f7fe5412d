#include "lib/disk/reader.h"

#include <errno.h>
#include <stdlib.h>

#include "lib/digest/pair.h"
#include "lib/disk/state.h"

/* A disk that takes this long over one read is not asked again until it has answered. */
#define STALL_MS 2000

/* Bounds the hashing that one poll does, since the owner has other work. */
#define BYTES_PER_POLL (1U << 20)

int disk_reader_init(struct disk_reader *reader)
{
	STAILQ_INIT(&reader->unused);
	STAILQ_INIT(&reader->waiting);
	reader->pool = calloc(DISK_MAX_READS, sizeof(*reader->pool));
	if (!reader->pool)
		return -ENOMEM;
	for (size_t i = 0; i < DISK_MAX_READS; i++)
		STAILQ_INSERT_TAIL(&reader->unused, &reader->pool[i], link);
	return 0;
}

void disk_reader_destroy(struct disk_reader *reader)
{
	free(reader->pool);
}

int disk_reader_start(struct disk_store *store, const struct disk_read *read)
{
	struct disk_reader *reader = &store->reader;
	struct disk_read *copy = STAILQ_FIRST(&reader->unused);

	if (!copy)
		return -EBUSY;
	STAILQ_REMOVE_HEAD(&reader->unused, link);
	*copy = *read;
	disk_extent_hold(copy->extent);
	STAILQ_INSERT_TAIL(&reader->waiting, copy, link);
	return 0;
}

static struct disk_item *item_of(const struct disk_read *read)
{
	return &read->extent->items[read->ordinal];
}

static void finish(struct disk_store *store, struct disk_read *read,
		   const struct disk_object *object, int result)
{
	read->finish(read, object, result);
	disk_extent_release(read->extent);
	STAILQ_INSERT_HEAD(&store->reader.unused, read, link);
}

static void remove_damaged(struct disk_store *store, struct disk_read *read)
{
	store->counters.damaged++;
	disk_report(store, DISK_TROUBLE_DAMAGE, 0);
	disk_journal_note_damage(store, read->extent->number, item_of(read)->offset);
	disk_extent_forget(read->extent, item_of(read));
	finish(store, read, NULL, -EBADMSG);
}

/* Where a read's object lies, if `size` bytes at the place of its record reach that far. */
static struct digest_job object_in(const struct disk_read *read, const uint8_t *record, int size)
{
	uint32_t object_size = disk_item_size(item_of(read));

	if (size < (int)(DISK_RECORD_HEADER_SIZE + object_size))
		return (struct digest_job){.data = record};
	return (struct digest_job){.data = record + DISK_RECORD_HEADER_SIZE, .size = object_size};
}

static struct digest_job object_in_window(const struct disk_read *read,
					  const struct disk_window *window)
{
	const struct disk_transfer *transfer = &window->transfer;
	int at = item_of(read)->offset - transfer->offset;

	return object_in(read, (const uint8_t *)transfer->buffer + at, transfer->job.result - at);
}

/* Takes what was found, with its name computed. The header on disk has no say. */
static void deliver(struct disk_store *store, struct disk_read *read,
		    const struct digest_job *found)
{
	const struct disk_item *item = item_of(read);
	struct disk_object object = {found->guoid, found->data, found->size, item->priority};

	if (item->key == 0)
		finish(store, read, NULL, -ENOENT);
	else if (disk_key(store, &found->guoid) != item->key)
		remove_damaged(store, read);
	else
		finish(store, read, &object, 0);
}

static void deliver_alone(struct disk_store *store, struct disk_read *read, struct digest_job found)
{
	guoid_compute(&found.guoid, found.data, found.size);
	deliver(store, read, &found);
}

/* Takes the next waiting read along if the window has that too: two hash faster than one. */
static void deliver_from_window(struct disk_store *store, struct disk_read *read,
				const struct disk_window *window)
{
	struct disk_read *next = STAILQ_FIRST(&store->reader.waiting);

	if (window->transfer.job.result < 0) {
		/* No tombstone: the fault may pass. Until the next start, a new copy may enter. */
		disk_extent_forget(read->extent, item_of(read));
		finish(store, read, NULL, -EIO);
	} else if (next && next->extent == read->extent && next->ordinal >= window->first &&
		   next->ordinal < window->end) {
		struct digest_job found[] = {object_in_window(read, window),
					     object_in_window(next, window)};

		STAILQ_REMOVE_HEAD(&store->reader.waiting, link);
		digest_pair(found);
		deliver(store, read, &found[0]);
		deliver(store, next, &found[1]);
	} else {
		deliver_alone(store, read, object_in_window(read, window));
	}
}

static void deliver_from_log(struct disk_store *store, struct disk_read *read)
{
	const uint8_t *record =
		disk_log_unwritten(&store->log, read->extent, item_of(read)->offset);

	deliver_alone(store, read, object_in(read, record, DISK_MAX_RECORD_SIZE));
}

static void give_up(struct disk_store *store, struct disk_read_queue *queue)
{
	struct disk_read *read;

	while ((read = STAILQ_FIRST(queue))) {
		STAILQ_REMOVE_HEAD(queue, link);
		store->counters.slow_reads++;
		finish(store, read, NULL, -ETIMEDOUT);
	}
}

static void watch_for_stall(struct disk_store *store)
{
	struct disk_windows *windows = &store->windows;
	bool stalled = disk_windows_longest_wait_ms(store) >= STALL_MS;

	if (stalled != store->counters.stalled) {
		store->counters.stalled = stalled;
		atomic_store_explicit(&store->stalled, stalled, memory_order_relaxed);
	}
	if (stalled)
		disk_report(store, DISK_TROUBLE_SLOW, 0);
	if (!stalled && !store->closing)
		return;
	for (uint32_t i = 0; i < windows->count; i++)
		give_up(store, &windows->all[i].waiting);
	give_up(store, &store->reader.waiting);
}

/* Finishes the first waiting read or leaves it with a window. False if every window is busy. */
static bool serve_first(struct disk_store *store)
{
	struct disk_read *read = STAILQ_FIRST(&store->reader.waiting);
	const struct disk_item *item = item_of(read);
	struct disk_window *window = NULL;

	if (item->key != 0 && item->offset < read->extent->written) {
		window = disk_windows_cover(store, read->extent, read->ordinal);
		if (!window)
			return false;
	}
	STAILQ_REMOVE_HEAD(&store->reader.waiting, link);
	if (item->key == 0)
		finish(store, read, NULL, -ENOENT);
	else if (!window)
		deliver_from_log(store, read);
	else if (window->reading)
		STAILQ_INSERT_TAIL(&window->waiting, read, link);
	else
		deliver_from_window(store, read, window);
	return true;
}

void disk_reader_advance(struct disk_store *store)
{
	struct disk_read_queue *waiting = &store->reader.waiting;
	uint32_t bytes = 0;

	watch_for_stall(store);
	/* Reads whose windows have arrived go first, before anything can reuse those windows. */
	STAILQ_CONCAT(&store->windows.arrived, waiting);
	STAILQ_CONCAT(waiting, &store->windows.arrived);
	while (!STAILQ_EMPTY(waiting)) {
		if (bytes >= BYTES_PER_POLL) {
			disk_store_wake(store);
			return;
		}
		bytes += disk_item_size(item_of(STAILQ_FIRST(waiting)));
		if (!serve_first(store))
			return;
	}
}
