/* Takes the log's batches to disk: creates their files, writes them and syncs them. */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/disk/batch.h"
#include "lib/disk/directory.h"
#include "lib/disk/state.h"

#define SYNC_INTERVAL_MS 500
#define RETRY_AFTER_MS	 5000

static struct disk_store *store_of(struct disk_job *job)
{
	return disk_container_of(job, struct disk_store, log.step.job);
}

/* Forgets the records of a batch that will never be written. */
static void abandon_batch(struct disk_log *log, struct disk_batch *batch)
{
	struct disk_extent *extent = batch->extent;

	for (uint32_t i = disk_extent_search(extent, batch->offset);
	     i < extent->item_count && extent->items[i].offset < batch->offset + batch->size; i++)
		disk_extent_forget(extent, &extent->items[i]);
	if (extent->live_count == 0)
		disk_extent_drop(extent);
	disk_batch_free(log, batch);
}

/* Gives up all that is unwritten. After a pause the log goes on in a new extent. */
static void fail(struct disk_store *store, int code)
{
	struct disk_log *log = &store->log;

	disk_report_write_error(store, code);
	while (!TAILQ_EMPTY(&log->batches))
		abandon_batch(log, TAILQ_FIRST(&log->batches));
	if (log->extent && log->extent->live_count == 0)
		disk_extent_drop(log->extent);
	log->extent = NULL;
	log->filling = NULL;
	log->tail = 0;
	log->written = log->appended;
	if (!log->unsynced)
		log->settled = log->written;
	log->retry_at_ms = store->now_ms + RETRY_AFTER_MS;
}

static void end_step(struct disk_store *store, int result)
{
	if (result < 0)
		fail(store, -result);
	disk_extent_release(store->log.busy);
	store->log.busy = NULL;
}

static int create_file(struct disk_job *job)
{
	struct disk_store *store = store_of(job);
	char name[DISK_NAME_SIZE];
	int fd = openat(store->directory_fd, disk_extent_name(store->log.busy->number, name),
			O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);

	if (fd < 0)
		return -errno;
	disk_bypass_page_cache(fd);
	return fd;
}

static void file_created(struct disk_job *job)
{
	struct disk_store *store = store_of(job);

	if (job->result >= 0)
		store->log.busy->fd = job->result;
	end_step(store, job->result);
}

static void batch_written(struct disk_job *job)
{
	struct disk_store *store = store_of(job);
	struct disk_log *log = &store->log;
	struct disk_batch *batch = TAILQ_FIRST(&log->batches);

	if (job->result != (int)batch->size) {
		end_step(store, job->result < 0 ? job->result : -ENOSPC);
		return;
	}
	batch->extent->written = batch->offset + batch->size;
	log->written += batch->size;
	store->counters.written_bytes += batch->size;
	if (!log->unsynced)
		log->unsynced = disk_extent_hold(batch->extent);
	disk_batch_free(log, batch);
	end_step(store, 0);
}

static int sync_file(struct disk_job *job)
{
	struct disk_store *store = store_of(job);
	int fd = store->log.busy->fd;
	struct stat status;

	if (fdatasync(fd) < 0 || fsync(store->directory_fd) < 0 || fstat(fd, &status) < 0)
		return -errno;
	/* Writes to a file that somebody has deleted succeed, and are worth nothing. */
	return status.st_nlink > 0 ? 0 : -ENOENT;
}

static void file_synced(struct disk_job *job)
{
	struct disk_store *store = store_of(job);
	struct disk_log *log = &store->log;

	disk_extent_release(log->unsynced);
	log->unsynced = NULL;
	log->settled = log->written;
	log->sync_at_ms = store->now_ms + SYNC_INTERVAL_MS;
	end_step(store, job->result);
}

static void start_job(struct disk_store *store, struct disk_extent *extent, struct disk_job job)
{
	store->log.busy = disk_extent_hold(extent);
	store->log.step.job = job;
	disk_jobs_start(store->jobs, &store->log.step.job);
}

static void start_write(struct disk_store *store, struct disk_batch *batch)
{
	store->log.busy = disk_extent_hold(batch->extent);
	store->log.step = (struct disk_transfer){
		.job.done = batch_written,
		.is_write = true,
		.fd = batch->extent->fd,
		.buffer = batch->bytes,
		.size = batch->size,
		.offset = batch->offset,
	};
	store->io->queue(store->io, &store->log.step);
}

static bool sync_is_due(const struct disk_store *store, const struct disk_batch *next)
{
	const struct disk_log *log = &store->log;

	if (!log->unsynced)
		return false;
	if (next && next->extent != log->unsynced)
		return true;
	if (log->settled < log->hurried && log->written >= log->hurried)
		return true;
	return store->now_ms >= log->sync_at_ms;
}

void disk_writer_advance(struct disk_store *store)
{
	struct disk_log *log = &store->log;
	struct disk_batch *next = TAILQ_FIRST(&log->batches);

	if (log->busy)
		return;
	if (sync_is_due(store, next))
		start_job(store, log->unsynced,
			  (struct disk_job){.run = sync_file, .done = file_synced});
	else if (!next || next == log->filling)
		return;
	else if (next->extent->fd < 0)
		start_job(store, next->extent,
			  (struct disk_job){.run = create_file, .done = file_created});
	else
		start_write(store, next);
}
