/* Opens one extent's file and lists its records. Blocks; any thread. */
#pragma once

#include "lib/disk/format.h"

struct disk_load {
	int directory_fd;
	uint32_t number;
	uint64_t size; /* in: the file is cut down to this. Out: what it has become */

	int fd;			     /* for the caller to close, even after a failure; or -1 */
	struct disk_record *records; /* for the caller to free, even after a failure */
	uint32_t count;
	bool scanned; /* it had no sound summary, and now has one if the disk allowed */
	int fault;    /* the errno of a read that failed in the scan, or 0 */
};

/* Returns 0 or -errno. */
int disk_load_extent(struct disk_load *load);
