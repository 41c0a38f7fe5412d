#include "lib/disk/io.h"

#include <errno.h>
#include <liburing.h>
#include <stdlib.h>

struct uring_io {
	struct disk_io io;
	struct io_uring ring;
};

static struct io_uring *ring_of(struct disk_io *io)
{
	return &disk_container_of(io, struct uring_io, io)->ring;
}

static void uring_queue(struct disk_io *io, struct disk_transfer *transfer)
{
	struct io_uring_sqe *entry = io_uring_get_sqe(ring_of(io));

	io_uring_prep_rw(transfer->is_write ? IORING_OP_WRITE : IORING_OP_READ, entry, transfer->fd,
			 transfer->buffer, transfer->size, transfer->offset);
	io_uring_sqe_set_data(entry, &transfer->job);
}

/* What the kernel does not take now stays in the ring for the next call. */
static void uring_submit(struct disk_io *io)
{
	if (io_uring_sq_ready(ring_of(io)) > 0)
		io_uring_submit(ring_of(io));
}

static void uring_reap(struct disk_io *io)
{
	struct io_uring_cqe *completion;

	while (io_uring_peek_cqe(ring_of(io), &completion) == 0) {
		struct disk_job *job = io_uring_cqe_get_data(completion);

		job->result = completion->res;
		io_uring_cqe_seen(ring_of(io), completion);
		job->done(job);
	}
}

static void uring_free(struct disk_io *io)
{
	io_uring_queue_exit(ring_of(io));
	free(io);
}

static int set_up(struct io_uring *ring, int wake_fd)
{
	struct io_uring_params parameters = {0};
	int result = io_uring_queue_init_params(DISK_IO_DEPTH, ring, &parameters);

	if (result < 0)
		return result;
	/* This feature came with Linux 5.6, as did the two operations used here. */
	if (parameters.features & IORING_FEAT_RW_CUR_POS)
		result = io_uring_register_eventfd(ring, wake_fd);
	else
		result = -ENOSYS;
	if (result < 0)
		io_uring_queue_exit(ring);
	return result;
}

struct disk_io *disk_io_uring_create(int wake_fd)
{
	struct uring_io *uring = calloc(1, sizeof(*uring));
	int result = uring ? set_up(&uring->ring, wake_fd) : -ENOMEM;

	if (result < 0) {
		free(uring);
		errno = -result;
		return NULL;
	}
	uring->io = (struct disk_io){"io_uring", uring_queue, uring_submit, uring_reap, uring_free};
	return &uring->io;
}
