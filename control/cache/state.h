/* What the files of this folder share. */
#pragma once

#include "control/appliance.h"
#include "control/cache/cache.h"
#include "control/stats/declare.h"
#include "dataplane/dataplane.h"
#include "lib/policy/policy.h"

#define MAX_OBSERVERS 8

#define CACHE_COUNTERS(X)                                                               \
	X(objects, GAUGE, "Objects in memory")                                          \
	X(cached_bytes, GAUGE, "Their bytes")                                           \
	X(memory_bytes, GAUGE, "The most bytes of objects that memory may hold")        \
	X(verified_bytes, COUNTER, "Bytes of passing objects that matched their names") \
	X(hash_mismatches, COUNTER, "Passing objects that did not match their names")   \
	X(admissions, COUNTER, "Objects that entered memory")                           \
	X(rejections, COUNTER, "Verified objects that were not let in")                 \
	X(evictions, COUNTER, "Objects that made way for others")                       \
	X(accesses, COUNTER, "Hits that the replacement policy has learnt from")

struct cache_counters {
	CACHE_COUNTERS(STATS_FIELD)
};

/* An object in memory. Its position in the array is its handle in the policy. */
struct resident {
	union {
		struct guoid guoid;
		uint32_t next_unused;
	};
	uint32_t size; /* 0: unused. */
};

struct cache {
	struct dataplane *dataplane;
	struct policy *policy;
	const char *policy_name;
	struct verifier *verifier;
	unsigned verifying;	   /* Objects that the verifier holds. */
	struct hash_secret secret; /* Folds a GUOID into the policy's id. */
	uint32_t max_objects;
	struct resident *residents;
	uint32_t residents_used; /* Those from here on have never been. */
	uint32_t first_unused;
	struct cache_observer observers[MAX_OBSERVERS];
	unsigned observer_count;
	recall_handler *recall_handlers[SOURCE_ORIGIN];
	struct cache_counters counters;
};

/* Calls one function of each observer that has it. */
#define NOTIFY(cache, function, ...)                                                   \
	for (unsigned observer_ = 0; observer_ < (cache)->observer_count; observer_++) \
		if ((cache)->observers[observer_].function)                            \
	(cache)->observers[observer_].function((cache)->observers[observer_].context, __VA_ARGS__)

/* Sets up `residents` and `policy`, from all of the parameters but the callback. */
int cache_init(struct cache *cache, struct policy_parameters *parameters, struct error *error);

/* cache_offer() for an object that was copied from passing traffic: observers may veto it. */
bool cache_offer_passing(struct cache *cache, const struct cache_object *object);

/* Empties the workers' rings, as a poll_function. */
unsigned cache_take_in(void *context);

/* Waits until every object that the workers have finished so far is admitted or turned away. */
void cache_finish_verifying(struct cache *cache);

/* Registers `cache list`, `cache purge` and `experts`, and the counters. */
int cache_register(struct cache *cache, struct appliance *appliance);
