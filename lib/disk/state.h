/* The parts of a store, for lib/disk alone. Jobs touch nothing here but `directory_fd`. */
#pragma once

#include <stdatomic.h>

#include "lib/disk/admission.h"
#include "lib/disk/budget.h"
#include "lib/disk/catalog.h"
#include "lib/disk/eviction.h"
#include "lib/disk/health.h"
#include "lib/disk/io.h"
#include "lib/disk/journal.h"
#include "lib/disk/log.h"
#include "lib/disk/reader.h"
#include "lib/disk/recovery.h"
#include "lib/disk/scrub.h"
#include "lib/disk/store.h"
#include "lib/disk/windows.h"

struct disk_store {
	/* What other threads read, in a cache line that is almost never written. */
	struct disk_index *index;
	struct hash_secret secret;
	atomic_bool stalled;

	_Alignas(64) char *path;
	int directory_fd;
	int wake_fd;
	struct disk_io *io;
	struct disk_jobs *jobs;
	uint64_t now_ms;
	bool woken;
	bool inspecting;
	bool closing;
	struct disk_counters counters;

	struct disk_admission admission;
	struct disk_budget budget;
	struct disk_catalog catalog;
	struct disk_eviction eviction;
	struct disk_health health;
	struct disk_journal journal;
	struct disk_log log;
	struct disk_reader reader;
	struct disk_recovery recovery;
	struct disk_scrub scrub;
	struct disk_windows windows;
};

/* Finding two objects with one key takes the secret, and a read checks the whole name anyway. */
static inline uint64_t disk_key(const struct disk_store *store, const struct guoid *guoid)
{
	uint64_t key = guoid_hash(guoid, &store->secret);

	return key != 0 ? key : 1;
}

/* Asks the owner to poll again soon. */
void disk_store_wake(struct disk_store *store);
