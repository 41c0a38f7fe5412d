/* Rebuilds the index in the background, newest extent first, while the store is in use. */
#pragma once

#include "lib/disk/directory.h"
#include "lib/disk/format.h"

struct disk_recovery {
	struct disk_extent **unloaded; /* held; oldest first */
	size_t unloaded_count;
	unsigned loading;
	struct disk_tombstone *tombstones;
	size_t tombstone_count;
};

struct disk_store;

/*
 * Enters the listed extents in the catalog, without those that were purged or no longer fit, and
 * gives the number at which the log goes on. Returns 0 or -errno.
 */
int disk_recovery_start(struct disk_store *store, const struct disk_listing *listing,
			uint32_t *next_number, struct error *error);
void disk_recovery_destroy(struct disk_recovery *recovery);

/* Applies a new tombstone to the extents that are still to be loaded. Returns 0 or -ENOMEM. */
int disk_recovery_add_tombstone(struct disk_store *store, const struct disk_tombstone *tombstone);

void disk_recovery_advance(struct disk_store *store);
