/*
 * The control thread's half of the memory cache: it verifies, admits and evicts. That thread only.
 */
#pragma once

#include "dataplane/cache/recall.h"
#include "lib/error/error.h"

struct cache;
struct policy;

/* An object whose bytes have been checked against its name. The cache does not hash it again. */
struct cache_object {
	struct guoid guoid;
	const void *data;
	uint32_t size;
	uint32_t retrieval_us;
	uint8_t priority;
	uint8_t hops;
	enum source source;
};

/* Every function is optional. None may change the cache from within the call. */
struct cache_observer {
	/* Any object that is offered to the cache, before the policy decides on it. */
	void (*verified)(void *context, const struct cache_object *object);
	/* May keep out an object that was copied from passing traffic. */
	bool (*may_admit)(void *context, const struct cache_object *object);
	void (*admitted)(void *context, const struct cache_object *object);
	/* It has left memory, for whatever reason. */
	void (*evicted)(void *context, const struct guoid *guoid, uint32_t size);
	/* A hit in memory. Under overload, only some are reported. */
	void (*accessed)(void *context, const struct guoid *guoid, uint32_t size, uint8_t priority);
	/*
	 * The operator removes an object, or all if `guoid` is NULL. Returns how many, or -errno.
	 */
	int64_t (*purge)(void *context, const struct guoid *guoid, struct error *error);
	void *context;
};

/* Copies the observer. Returns 0, or -ENOSPC. */
int cache_observe(struct cache *cache, const struct cache_observer *observer);

/* Gets each recall that its source has claimed, and should pass it to cache_answer() in time. */
typedef void recall_handler(void *context, const struct recall *recall);

/* Before the workers start. The handler gets the source's context. */
void cache_add_source(struct cache *cache, enum source which, const struct recall_source *source,
		      recall_handler *handler);

/*
 * Ends a recall. The held requests get the object, whether or not it is kept; with NULL they go
 * on to the next source. With `keep`, the object is also offered to the cache. One whose source
 * is SOURCE_ORIGIN counts as a miss, and is sent without FROM_CACHE.
 */
void cache_answer(struct cache *cache, struct ticket ticket, const struct cache_object *object,
		  bool keep);

/* Counts as one request for the object. Returns whether it is in memory afterwards. */
bool cache_offer(struct cache *cache, const struct cache_object *object);

/* The object's size, or 0 if it is not in memory. The second also copies it out. */
uint32_t cache_size_of(const struct cache *cache, const struct guoid *guoid);
uint32_t cache_read(const struct cache *cache, const struct guoid *guoid,
		    uint8_t data[OTP_MAX_OBJECT_SIZE]);

/* Tells the policy of a hit that no worker saw, such as a peer's. */
void cache_touch(struct cache *cache, const struct guoid *guoid, uint8_t priority, uint8_t hops);

/* Removes an object from memory only. Returns whether it was there. */
bool cache_drop(struct cache *cache, const struct guoid *guoid);

/* Whether an object of this size would be admitted without evicting another. */
bool cache_has_room(const struct cache *cache, uint32_t size);

uint64_t cache_used_bytes(const struct cache *cache);
uint64_t cache_capacity_bytes(const struct cache *cache);
struct policy *cache_policy(const struct cache *cache);
