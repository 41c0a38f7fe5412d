/*
 * Keeps the whole tree in the index, so that objects are found without a name query first and few
 * queries wait for hashing. It looks again when inotify reports a change, and now and then for the
 * changes that inotify cannot see.
 */
#pragma once

#include "tools/serve/directory/hasher.h"
#include "tools/serve/directory/walker.h"

struct scan {
	struct database *database;
	const struct fence *fence;
	int watches; /* The inotify descriptor, or -1. */
	bool warned;
	enum {
		SCAN_RESTING,
		SCAN_WALKING,
		SCAN_HASHING,
		SCAN_SWEEPING
	} phase;
	struct walker walker;
	struct hasher hasher;
	int64_t swept_id;
	bool changed;	    /* Since this pass began. */
	uint64_t behind_ns; /* Since when the index may be missing something; or 0. */
	uint64_t passes;
	uint64_t files, hashed_files;
	uint64_t walk_ns; /* What the latest pass cost, apart from hashing. */
	uint64_t ended_ns;
};

void scan_init(struct scan *scan, struct database *database, const struct fence *fence);
void scan_release(struct scan *scan);

/* Reads what inotify has to say. Returns whether that was anything. */
bool scan_poll_watches(struct scan *scan);

void scan_note_change(struct scan *scan);

/* When there is next something for scan_step() to do. */
uint64_t scan_due_ns(const struct scan *scan);

/* Returns one of enum step, or 0 at the end of a pass. */
int scan_step(struct scan *scan);

/* Whether an object that the index lacks is worth asking for again. */
bool scan_is_catching_up(const struct scan *scan);
