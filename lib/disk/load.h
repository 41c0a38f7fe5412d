/* Opens one extent's file and lists its records. Blocks; any thread. */
#pragma once

#include "lib/disk/format.h"

#define DISK_SCAN_STEP (2U << 20)

struct disk_load {
	int directory_fd;
	uint32_t number;
	uint64_t size; /* in: the file is cut down to this. Out: what it has become */

	int fd;	      /* for the caller to close, even after a failure; or -1 */
	bool scanned; /* it had no sound summary, and now has one if the disk allowed */
	int fault;    /* the errno of a read that failed in the scan, or 0 */
	uint32_t count;
	struct disk_record records[DISK_MAX_EXTENT_RECORDS];
	uint8_t buffer[DISK_SCAN_STEP + DISK_MAX_RECORD_SIZE];
};

/* Needs only the first three fields set. Returns 0 or -errno. */
int disk_load_extent(struct disk_load *load);
