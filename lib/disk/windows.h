/*
 * Buffers that each hold a run of neighbouring records. A lone request reads only its own record.
 * One that follows on from a window reads a longer run, and from then on the runs after it are read
 * before they are asked for. Files are stored in the order in which they are fetched, so the disk
 * works ahead while the CPU hashes.
 */
#pragma once

#include "lib/disk/io.h"
#include "lib/disk/reader.h"

struct disk_window {
	uint32_t extent_number;
	uint32_t first; /* ordinals; equal in a window that holds nothing */
	uint32_t end;
	bool in_stream;
	bool followed;		     /* reading ahead of it has begun */
	struct disk_extent *reading; /* held until the transfer is over */
	uint64_t used_at;	     /* in uses of any window */
	uint64_t started_ms;
	struct disk_read_queue waiting;
	struct disk_transfer transfer;
};

struct disk_windows {
	struct disk_window *all;
	struct disk_window *latest;
	uint32_t count;
	uint32_t reading;
	uint64_t uses;
	uint64_t cautious_until_ms; /* after a failed read, records are read singly */
	uint8_t *buffers;
	struct disk_read_queue arrived; /* the reads that were waiting for finished transfers */
};

/* Returns 0 or -ENOMEM. */
int disk_windows_init(struct disk_windows *windows, uint64_t store_size);
void disk_windows_destroy(struct disk_windows *windows);

/* A window that holds a written record or is reading it; NULL if all are reading others. */
struct disk_window *disk_windows_cover(struct disk_store *store, struct disk_extent *extent,
				       uint32_t ordinal);

/* Empties the windows that are not reading. */
void disk_windows_discard(struct disk_windows *windows);

/* The age of the oldest unfinished transfer, or 0. */
uint64_t disk_windows_longest_wait_ms(const struct disk_store *store);
