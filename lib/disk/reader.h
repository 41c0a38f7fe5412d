/* Reads of single objects: queued, served from a batch or a window, and verified. */
#pragma once

#include "lib/disk/catalog.h"
#include "lib/disk/store.h"

struct disk_read {
	struct disk_extent *extent;
	uint32_t ordinal;
	/*
	 * `result` is 0, -ENOENT (removed meanwhile), -EBADMSG (damaged), -EIO or -ETIMEDOUT.
	 * Without success there is no object.
	 */
	void (*finish)(const struct disk_read *read, const struct disk_object *object, int result);

	/* The caller's own. */
	void *context;
	disk_read_done *done;
	struct guoid guoid;

	STAILQ_ENTRY(disk_read) link;
};

STAILQ_HEAD(disk_read_queue, disk_read);

struct disk_reader {
	struct disk_read *pool;
	struct disk_read_queue unused;
	struct disk_read_queue waiting; /* for their turn, or for a free window */
};

/* Returns 0 or -ENOMEM. */
int disk_reader_init(struct disk_reader *reader);
void disk_reader_destroy(struct disk_reader *reader);

/* Queues a copy of `read`, and holds its extent. Returns 0 or -EBUSY. */
int disk_reader_start(struct disk_store *store, const struct disk_read *read);

void disk_reader_advance(struct disk_store *store);
