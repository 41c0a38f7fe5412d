#include "lib/disk/windows.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>

#include "lib/disk/state.h"

#define WINDOW_SIZE    (1U << 20)
#define MIN_WINDOWS    8U
#define MAX_WINDOWS    64U
#define HUGE_PAGE_SIZE (2U << 20)

#define RUN_GROWTH    4U /* from one window of a stream to the next */
#define WINDOWS_AHEAD 3U
#define STREAM_GAP    4U /* records that a stream may skip, having found them in memory */
#define CAUTION_MS    10000

_Static_assert(MAX_WINDOWS < DISK_IO_DEPTH, "every window, and the log, may have a transfer");

int disk_windows_init(struct disk_windows *windows, uint64_t store_size)
{
	uint32_t count = MIN(MAX(store_size / HUGE_PAGE_SIZE / 4 * 2, MIN_WINDOWS), MAX_WINDOWS);

	STAILQ_INIT(&windows->arrived);
	windows->all = calloc(count, sizeof(*windows->all));
	windows->buffers = aligned_alloc(HUGE_PAGE_SIZE, (size_t)count * WINDOW_SIZE);
	if (!windows->all || !windows->buffers)
		return -ENOMEM;
	/* Direct reads pin their pages and list them for the device, so fewer pages are cheaper. */
	madvise(windows->buffers, (size_t)count * WINDOW_SIZE, MADV_HUGEPAGE);
	for (uint32_t i = 0; i < count; i++) {
		STAILQ_INIT(&windows->all[i].waiting);
		windows->all[i].transfer.buffer = windows->buffers + (size_t)i * WINDOW_SIZE;
	}
	windows->count = count;
	windows->latest = windows->all;
	return 0;
}

void disk_windows_destroy(struct disk_windows *windows)
{
	free(windows->buffers);
	free(windows->all);
}

static bool reaches(const struct disk_window *window, const struct disk_extent *extent,
		    uint32_t ordinal, uint32_t beyond)
{
	return window->extent_number == extent->number && window->first < window->end &&
	       ordinal >= window->first && ordinal < window->end + beyond;
}

/* A window that holds the record, or that ends no more than `beyond` records short of it. */
static struct disk_window *find(struct disk_windows *windows, const struct disk_extent *extent,
				uint32_t ordinal, uint32_t beyond)
{
	if (reaches(windows->latest, extent, ordinal, beyond))
		return windows->latest;
	for (uint32_t i = 0; i < windows->count; i++)
		if (reaches(&windows->all[i], extent, ordinal, beyond))
			return &windows->all[i];
	return NULL;
}

static struct disk_window *least_recently_used(struct disk_windows *windows)
{
	struct disk_window *best = NULL;

	for (uint32_t i = 0; i < windows->count; i++) {
		struct disk_window *window = &windows->all[i];

		if (!window->reading && (!best || window->used_at < best->used_at))
			best = window;
	}
	return best;
}

static void window_arrived(struct disk_job *job)
{
	struct disk_window *window = disk_container_of(job, struct disk_window, transfer.job);
	struct disk_store *store = window->reading->store;

	if (job->result < 0)
		disk_report_read_error(store, -job->result);
	else
		store->counters.read_bytes += job->result;
	/* A bad sector must not cost the whole run: its reads try again, each for itself. */
	if (job->result < 0 && window->end - window->first > 1) {
		window->end = window->first;
		store->windows.cautious_until_ms = store->now_ms + CAUTION_MS;
	}
	STAILQ_CONCAT(&store->windows.arrived, &window->waiting);
	disk_extent_release(window->reading);
	window->reading = NULL;
	window->used_at = ++store->windows.uses;
	store->windows.reading--;
}

/* Reads the record `first`, and as many after it as make up `run_size` bytes. */
static struct disk_window *start_reading(struct disk_store *store, struct disk_extent *extent,
					 uint32_t first, uint32_t run_size)
{
	struct disk_window *window = least_recently_used(&store->windows);
	uint32_t offset = extent->items[first].offset / DISK_BLOCK_SIZE * DISK_BLOCK_SIZE;
	uint64_t limit = MIN(offset + MIN(run_size, WINDOW_SIZE), extent->written);
	uint32_t end = disk_extent_search(extent, limit);

	if (!window)
		return NULL;
	if (end > first && disk_item_end(&extent->items[end - 1]) > limit)
		end--;
	window->extent_number = extent->number;
	window->first = first;
	window->end = MAX(end, first + 1);
	window->in_stream = run_size > 0;
	window->followed = false;
	window->reading = disk_extent_hold(extent);
	window->started_ms = store->now_ms;
	window->transfer.job.done = window_arrived;
	window->transfer.fd = extent->fd;
	window->transfer.offset = offset;
	window->transfer.size =
		disk_round_up(disk_item_end(&extent->items[window->end - 1]), DISK_BLOCK_SIZE) -
		offset;
	store->windows.reading++;
	store->counters.reads++;
	store->io->queue(store->io, &window->transfer);
	return window;
}

static bool is_written(const struct disk_extent *extent, uint32_t ordinal)
{
	return ordinal < extent->item_count && extent->items[ordinal].offset < extent->written;
}

static void read_ahead(struct disk_store *store, struct disk_extent *extent,
		       const struct disk_window *window)
{
	struct disk_windows *windows = &store->windows;
	uint32_t run_size = window->transfer.size;

	for (uint32_t i = 0; i < WINDOWS_AHEAD && windows->reading < windows->count / 2; i++) {
		uint32_t next = window->end;

		if (next == extent->item_count) {
			extent = disk_catalog_from(&store->catalog, extent->number + 1);
			next = 0;
		}
		if (!extent || !is_written(extent, next))
			break;
		window = find(windows, extent, next, 0);
		if (!window)
			window = start_reading(store, extent, next, run_size * RUN_GROWTH);
	}
	/* Now, so that the disk is at work while the caller hashes. */
	store->io->submit(store->io);
}

struct disk_window *disk_windows_cover(struct disk_store *store, struct disk_extent *extent,
				       uint32_t ordinal)
{
	struct disk_windows *windows = &store->windows;
	struct disk_window *window = find(windows, extent, ordinal, 0);
	bool cautious = store->now_ms < windows->cautious_until_ms;

	if (!window) {
		const struct disk_window *before = find(windows, extent, ordinal, STREAM_GAP);

		return start_reading(store, extent, ordinal,
				     before && !cautious ? before->transfer.size * RUN_GROWTH : 0);
	}
	window->used_at = ++windows->uses;
	windows->latest = window;
	/* A third neighbour in a row is no longer chance. */
	if (window->in_stream && !window->followed && !cautious &&
	    (ordinal > window->first || window->end == window->first + 1)) {
		window->followed = true;
		read_ahead(store, extent, window);
	}
	return window;
}

void disk_windows_discard(struct disk_windows *windows)
{
	for (uint32_t i = 0; i < windows->count; i++)
		if (!windows->all[i].reading)
			windows->all[i].end = windows->all[i].first;
}

uint64_t disk_windows_longest_wait_ms(const struct disk_store *store)
{
	const struct disk_windows *windows = &store->windows;
	uint64_t oldest_ms = store->now_ms;

	for (uint32_t i = 0; windows->reading > 0 && i < windows->count; i++)
		if (windows->all[i].reading)
			oldest_ms = MIN(oldest_ms, windows->all[i].started_ms);
	return store->now_ms - oldest_ms;
}
