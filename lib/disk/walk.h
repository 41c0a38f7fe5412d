/* Reads chosen objects of one extent in order, a few at a time so that clients come first. */
#pragma once

#include "lib/disk/reader.h"

#define DISK_WALK_DEPTH 16

typedef bool disk_walk_filter(const struct disk_item *item);

/* `result` is as for a read's `finish`. */
typedef void disk_walk_visit(struct disk_store *store, const struct disk_item *item,
			     const struct disk_object *object, int result);

struct disk_walk {
	struct disk_extent *extent; /* held; NULL once the walk is over */
	uint32_t next;
	uint32_t end;
	unsigned reading;
	disk_walk_filter *filter;
	disk_walk_visit *visit;
};

void disk_walk_start(struct disk_walk *walk, struct disk_extent *extent, disk_walk_filter *filter,
		     disk_walk_visit *visit);

/* Returns whether the walk is over. Closing the store cuts it short. */
bool disk_walk_advance(struct disk_walk *walk);
