/* A store's life: opening, polling and closing. */
#include "lib/disk/store.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/disk/note.h"
#include "lib/disk/state.h"
#include "lib/time/clock.h"

#define JOB_THREADS	 5
#define CLOSE_TIMEOUT_MS 10000

/* Small stores may fill with the smallest objects; large ones expect 8 KiB on average. */
uint64_t disk_default_max_objects(uint64_t size_bytes)
{
	return MAX(MIN(size_bytes / 64, UINT64_C(16) << 20), size_bytes / 8192);
}

static void free_store(struct disk_store *store)
{
	disk_jobs_free(store->jobs);
	if (store->io)
		store->io->free(store->io);
	disk_recovery_destroy(&store->recovery);
	disk_windows_destroy(&store->windows);
	disk_reader_destroy(&store->reader);
	disk_log_destroy(&store->log);
	disk_admission_destroy(&store->admission);
	disk_catalog_destroy(&store->catalog);
	disk_index_free(store->index);
	if (store->wake_fd >= 0)
		close(store->wake_fd);
	if (store->directory_fd >= 0)
		close(store->directory_fd);
	free(store->path);
	free(store);
}

static int start_io(struct disk_store *store, enum disk_backend backend, struct error *error)
{
	store->wake_fd = eventfd(1, EFD_NONBLOCK | EFD_CLOEXEC);
	if (store->wake_fd < 0)
		return error_set(error, errno, "cannot make an eventfd: %m.");
	if (backend != DISK_BACKEND_THREADS)
		store->io = disk_io_uring_create(store->wake_fd);
	if (!store->io && backend == DISK_BACKEND_IO_URING)
		return error_set(error, errno, "cannot use io_uring: %m. Set disk_io = auto.");
	if (!store->io)
		store->io = disk_io_threads_create(store->wake_fd);
	store->jobs = disk_jobs_create(JOB_THREADS, store->wake_fd);
	if (!store->io || !store->jobs)
		return error_set(error, EAGAIN, "cannot start threads for the disk.");
	return 0;
}

static int build(struct disk_store *store, const struct disk_parameters *parameters,
		 const struct disk_listing *listing, struct error *error)
{
	uint64_t size = parameters->size_bytes;
	uint64_t max_objects = parameters->max_objects;

	if (size == 0) {
		size = 2 * listing->bytes + DISK_MIN_SIZE;
		max_objects = MIN(size / disk_record_size(1), DISK_MAX_OBJECTS);
	}
	if (max_objects == 0)
		max_objects = disk_default_max_objects(size);
	hash_secret_init(&store->secret);
	disk_admission_init(&store->admission, size);
	disk_budget_load(store);
	store->index = disk_index_create(max_objects);
	if (!store->index ||
	    disk_catalog_init(&store->catalog, size, max_objects, listing->count) < 0 ||
	    disk_log_init(store) < 0 || disk_reader_init(&store->reader) < 0 ||
	    disk_windows_init(&store->windows, size) < 0)
		return error_set(error, ENOMEM,
				 "no memory for the index of %s. Lower disk_objects.", store->path);
	return disk_recovery_start(store, listing, &store->log.next_number, error);
}

static int set_up(struct disk_store *store, const struct disk_parameters *parameters,
		  struct error *error)
{
	struct disk_listing listing;
	int result = start_io(store, parameters->backend, error);

	if (result < 0)
		return result;
	store->directory_fd =
		disk_directory_open(store->path, parameters->size_bytes > 0, &listing, error);
	if (store->directory_fd < 0)
		return store->directory_fd;
	result = build(store, parameters, &listing, error);
	free(listing.files);
	return result;
}

int disk_store_open(struct disk_store **opened, const struct disk_parameters *parameters,
		    struct error *error)
{
	if (parameters->size_bytes != 0 &&
	    (parameters->size_bytes < DISK_MIN_SIZE || parameters->size_bytes > DISK_MAX_SIZE))
		return error_set(error, EINVAL, "disk_size must be from 1M to 64T.");

	struct disk_store *store = aligned_alloc(_Alignof(struct disk_store), sizeof(*store));

	if (!store)
		return error_set(error, ENOMEM, "no memory for a store.");
	*store = (struct disk_store){
		.path = strdup(parameters->directory),
		.directory_fd = -1,
		.wake_fd = -1,
		.now_ms = clock_monotonic_ns() / NS_PER_MILLISECOND,
		.inspecting = parameters->size_bytes == 0,
		.budget.limit_bytes = parameters->daily_write_bytes,
		.health.warn = parameters->warn,
	};

	int result = store->path ? set_up(store, parameters, error)
				 : error_set(error, ENOMEM, "no memory for a store.");

	if (result < 0) {
		free_store(store);
		return result;
	}
	*opened = store;
	return 0;
}

int disk_store_fd(const struct disk_store *store)
{
	return store->wake_fd;
}

void disk_store_wake(struct disk_store *store)
{
	if (!store->woken)
		eventfd_write(store->wake_fd, 1);
	store->woken = true;
}

void disk_store_poll(struct disk_store *store, uint64_t now_ms)
{
	eventfd_t ignored;

	eventfd_read(store->wake_fd, &ignored);
	store->woken = false;
	store->now_ms = MAX(store->now_ms, now_ms);
	store->io->reap(store->io);
	disk_jobs_reap(store->jobs);
	disk_recovery_advance(store);
	disk_eviction_advance(store);
	disk_scrub_advance(store);
	disk_reader_advance(store);
	disk_log_advance(store);
	disk_journal_advance(store);
	disk_budget_advance(store);
	store->io->submit(store->io);
}

static bool is_at_rest(const struct disk_store *store)
{
	return disk_jobs_idle(store->jobs) && store->windows.reading == 0 && !store->log.busy &&
	       TAILQ_EMPTY(&store->log.batches) && !store->log.unsynced &&
	       !store->eviction.victim && !store->scrub.status.running &&
	       !store->counters.recovering;
}

int disk_store_close(struct disk_store *store)
{
	uint64_t deadline_ns = clock_monotonic_ns() + CLOSE_TIMEOUT_MS * NS_PER_MILLISECOND;
	struct pollfd wake = {.fd = store->wake_fd, .events = POLLIN};

	store->closing = true;
	disk_log_seal(store);
	disk_log_flush(store);
	for (disk_store_poll(store, 0); !is_at_rest(store); disk_store_poll(store, 0)) {
		if (clock_monotonic_ns() > deadline_ns)
			return -ETIMEDOUT;
		poll(&wake, 1, DISK_POLL_INTERVAL_MS);
	}
	free_store(store);
	return 0;
}

void disk_store_save_weights(struct disk_store *store, const char *text)
{
	disk_note_save(store, DISK_WEIGHTS_NAME, text, NULL);
}

char *disk_store_load_weights(struct disk_store *store)
{
	size_t size;

	return disk_file_load(store->directory_fd, DISK_WEIGHTS_NAME, &size);
}

void disk_store_limit_daily_writes(struct disk_store *store, uint64_t bytes)
{
	store->budget.limit_bytes = bytes;
}

struct disk_counters disk_store_counters(const struct disk_store *store)
{
	struct disk_counters counters = store->counters;

	counters.used_bytes = store->catalog.size;
	counters.unsynced_bytes = store->log.appended - store->log.settled;
	counters.index_bytes = disk_index_memory_bytes(store->index) +
			       store->catalog.item_count * sizeof(struct disk_item) +
			       store->admission.history_words * sizeof(uint64_t);
	return counters;
}

const char *disk_store_backend(const struct disk_store *store)
{
	return store->io->name;
}
