#include "lib/disk/io.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#define THREAD_COUNT 8

struct thread_io {
	struct disk_io io;
	struct disk_jobs *jobs;
};

static struct disk_jobs *jobs_of(struct disk_io *io)
{
	return disk_container_of(io, struct thread_io, io)->jobs;
}

static int run_transfer(struct disk_job *job)
{
	struct disk_transfer *transfer = disk_container_of(job, struct disk_transfer, job);
	ssize_t size;

	if (transfer->is_write)
		size = pwrite(transfer->fd, transfer->buffer, transfer->size, transfer->offset);
	else
		size = pread(transfer->fd, transfer->buffer, transfer->size, transfer->offset);
	return size < 0 ? -errno : (int)size;
}

static void threads_queue(struct disk_io *io, struct disk_transfer *transfer)
{
	transfer->job.run = run_transfer;
	disk_jobs_start(jobs_of(io), &transfer->job);
}

static void threads_submit(struct disk_io *io)
{
	/* Queuing has already started them. */
}

static void threads_reap(struct disk_io *io)
{
	disk_jobs_reap(jobs_of(io));
}

static void threads_free(struct disk_io *io)
{
	disk_jobs_free(jobs_of(io));
	free(io);
}

struct disk_io *disk_io_threads_create(int wake_fd)
{
	struct thread_io *threads = calloc(1, sizeof(*threads));

	if (threads)
		threads->jobs = disk_jobs_create(THREAD_COUNT, wake_fd);
	if (!threads || !threads->jobs) {
		free(threads);
		errno = ENOMEM;
		return NULL;
	}
	threads->io = (struct disk_io){"threads", threads_queue, threads_submit, threads_reap,
				       threads_free};
	return &threads->io;
}
