/* The file of tombstones, which keeps purged and damaged records from returning after a restart. */
#pragma once

#include "lib/disk/format.h"
#include "lib/error/error.h"

#define DISK_DAMAGE_PER_WRITE 4096

struct disk_journal {
	struct disk_tombstone *damage; /* noted, and not yet being written */
	uint32_t damage_count;
	uint64_t write_at_ms;
};

struct disk_store;

/*
 * Blocks. Gives the tombstones that bear on extents from `oldest_extent` on, for the caller to
 * free, and rids the file of the others. Returns 0 or -errno.
 */
int disk_journal_load(struct disk_store *store, uint32_t oldest_extent,
		      struct disk_tombstone **tombstones, size_t *count, struct error *error);

/* Waits a few seconds at most until the tombstone is durable. Returns 0 or -errno. */
int disk_journal_commit(struct disk_store *store, const struct disk_tombstone *tombstone);

/* Has a tombstone written for a record, within a second or so. */
void disk_journal_note_damage(struct disk_store *store, uint32_t extent, uint32_t offset);

void disk_journal_advance(struct disk_store *store);
