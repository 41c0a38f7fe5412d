/*
 * The writing end of the log. Records gather in batches, which go to disk one at a time and in
 * order; a full extent gets its summary, and the next one begins.
 */
#pragma once

#include "lib/disk/catalog.h"
#include "lib/disk/io.h"
#include "lib/disk/store.h"

struct disk_batch;

struct disk_log {
	/* The growing end. */
	struct disk_extent *extent;  /* NULL between extents */
	struct disk_record *records; /* of that extent, for its summary */
	struct disk_batch *filling;
	uint32_t next_number;
	uint32_t tail; /* where the next record goes */

	TAILQ_HEAD(, disk_batch) batches; /* unwritten, oldest first; `filling` is the last */
	uint64_t backlog_bytes;		  /* their buffers */
	uint64_t retry_at_ms;		  /* after a failure */

	/* The one step in progress: creating a file, writing a batch, or syncing. */
	struct disk_extent *busy;
	struct disk_transfer step;
	struct disk_extent *unsynced;
	uint64_t sync_at_ms;

	/* Running totals of bytes. A failure settles what it has lost. */
	uint64_t appended;
	uint64_t written;
	uint64_t settled;
	uint64_t hurried;
};

/* Returns 0 or -ENOMEM. */
int disk_log_init(struct disk_store *store);
void disk_log_destroy(struct disk_log *log);

/* Returns DISK_STORED with the new item, or why the log takes nothing now. */
enum disk_outcome disk_log_append(struct disk_store *store, const struct disk_object *object,
				  struct disk_item **item);

/* The record at an offset past extent->written, from its batch; or NULL. */
const uint8_t *disk_log_unwritten(const struct disk_log *log, const struct disk_extent *extent,
				  uint32_t offset);

/* Hurries all that has been appended to disk. It is there when `settled` reaches the result. */
uint64_t disk_log_flush(struct disk_store *store);

/* Closes the current extent, if there is one. */
void disk_log_seal(struct disk_store *store);

void disk_log_advance(struct disk_store *store);
