/* The disk tier: a store (lib/disk), joined to the memory cache and the control socket. */
#pragma once

#include "control/appliance.h"
#include "control/cache/cache.h"
#include "lib/disk/store.h"

/* A recall that waits for its read. */
struct disk_recall {
	struct disk_tier *tier;
	struct disk_recall *next_unused;
	struct ticket ticket;
	uint8_t priority;
	uint64_t started_ns;
};

struct disk_tier {
	struct disk_store *store; /* The one field that workers read. */

	_Alignas(64) struct cache *cache;
	struct event *readable;
	struct event *timer;
	bool recovered;
	bool stopping;
	uint64_t opened_ns;
	uint32_t attention; /* What is left, until the next tick, for following memory hits. */
	struct disk_recall *unused_recalls;
	struct disk_recall recalls[DISK_MAX_READS + 1];
	uint8_t object[OTP_MAX_OBJECT_SIZE];
};

/* Makes the store a recall source and an observer of the cache. Returns 0 or -ENOSPC. */
int disk_source_start(struct disk_tier *tier);
void disk_source_tick(struct disk_tier *tier);

/* `appliance` gets them even without a disk, and then `tier` is NULL. Returns 0 or -errno. */
int disk_commands_register(struct appliance *appliance, struct disk_tier *tier);

/* Carry the policy's weights over a restart. */
void disk_weights_save(struct disk_tier *tier);
void disk_weights_restore(struct disk_tier *tier);
