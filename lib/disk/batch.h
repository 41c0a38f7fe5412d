/* What the two halves of the log share: log.c fills batches, and writer.c writes them. */
#pragma once

#include "lib/disk/log.h"

/* One write: whole blocks of one extent. */
struct disk_batch {
	TAILQ_ENTRY(disk_batch) link;
	struct disk_extent *extent; /* held */
	uint32_t offset;
	uint32_t size;
	uint32_t capacity;
	uint64_t write_at_ms; /* even if it is not full by then */
	uint8_t *bytes;
};

/* Takes a batch off the queue. */
void disk_batch_free(struct disk_log *log, struct disk_batch *batch);

/* Starts the next step, unless one is in progress. */
void disk_writer_advance(struct disk_store *store);
