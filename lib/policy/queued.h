/* The parts of an expert that keeps all its objects in one queue. */
#pragma once

#include "lib/container/list.h"
#include "lib/policy/virtual_cache.h"

struct queued_record {
	struct entry entry;
	struct list_link link;
};

int queued_start(struct virtual_cache *cache);
void queued_insert(struct virtual_cache *cache, uint32_t slot,
		   const struct policy_request *request);
void queued_renew(struct virtual_cache *cache, uint32_t slot, const struct policy_request *request);
uint32_t queued_oldest(struct virtual_cache *cache);
uint32_t queued_newest(struct virtual_cache *cache);
void queued_remove(struct virtual_cache *cache, uint32_t slot);

/* Everything in a struct expert but the name, the summary, hit() and victim(). */
#define QUEUED_EXPERT                                                                   \
	.state_size = sizeof(struct list), .record_size = sizeof(struct queued_record), \
	.start = queued_start, .insert = queued_insert, .remove = queued_remove
