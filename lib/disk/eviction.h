/*
 * CLOCK over whole extents. Hits and priority give an object credit, and each round takes one away.
 * An extent that is mostly in credit is passed over, which costs no I/O. Any other is deleted, once
 * the objects in it that have credit are safe at the end of the log. So no more is rewritten than
 * is freed.
 */
#pragma once

#include "lib/disk/walk.h"

/* Thresholds of disk_catalog_headroom(). Below each, in turn: */
#define DISK_HEADROOM_OPEN    3 /* objects must earn their place */
#define DISK_HEADROOM_SETTLED 2 /* eviction runs */
#define DISK_HEADROOM_USABLE  1 /* only rewritten objects enter */

#define DISK_MAX_HIT_CREDIT 3

struct disk_eviction {
	struct disk_extent *victim; /* held */
	struct disk_walk walk;
	bool rewritten;
	uint64_t safe_at; /* of the log's `settled` */
};

static inline uint8_t disk_priority_credit(uint8_t priority)
{
	return (priority + 1) / 2;
}

static inline void disk_item_reward(struct disk_item *item)
{
	if (item->credit < disk_priority_credit(item->priority) + DISK_MAX_HIT_CREDIT)
		item->credit++;
}

void disk_eviction_advance(struct disk_store *store);
