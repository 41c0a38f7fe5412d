/* Reads and writes that do not block their caller, through io_uring or through threads. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "lib/disk/jobs.h"

/* The most transfers that a caller may have unfinished. */
#define DISK_IO_DEPTH 256U

/* The buffer, size and offset are whole blocks, as O_DIRECT needs. */
struct disk_transfer {
	struct disk_job job; /* the caller sets `done`; `result` is a count of bytes or -errno */
	bool is_write;
	int fd;
	void *buffer;
	uint32_t size;
	uint32_t offset;
};

/* For one thread. */
struct disk_io {
	const char *name;
	/* Takes a transfer, which may wait for the next `submit`. */
	void (*queue)(struct disk_io *io, struct disk_transfer *transfer);
	void (*submit)(struct disk_io *io);
	/* Calls `done` for the transfers that have finished. */
	void (*reap)(struct disk_io *io);
	/* No transfer may be unfinished. */
	void (*free)(struct disk_io *io);
};

/* The eventfd `wake_fd` is raised when there is something to reap. NULL with errno on failure. */
struct disk_io *disk_io_uring_create(int wake_fd);
struct disk_io *disk_io_threads_create(int wake_fd);
