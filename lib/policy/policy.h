/*
 * Decides which objects a cache keeps: one expert (LRU, GDSF, ...) or ACME, which learns from them
 * all. It holds headers only, and reads no clock. One thread at a time may use a policy.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/error/error.h"

#define POLICY_MOST_EXPERTS 32

struct policy;

enum policy_objective {
	POLICY_OBJECTIVE_BYTES,
	POLICY_OBJECTIVE_REQUESTS,
};

enum policy_outcome {
	POLICY_HIT,
	POLICY_ADMITTED,
	POLICY_REJECTED,
};

/* Told of each evicted object before the call that evicts it returns. Must not call the policy. */
typedef void policy_evicted_fn(void *context, uint64_t id, uint32_t handle);

struct policy_parameters {
	const char *name;
	uint64_t capacity_bytes;
	uint32_t most_objects; /* allocated for at creation; 0 grows as needed */
	enum policy_objective objective;
	uint64_t seed;		    /* also keys the tables: secret, where others choose the ids */
	policy_evicted_fn *evicted; /* may be NULL */
	void *context;
};

/* Only `id` and `size` are required. A held object keeps the size and handle that it came with. */
struct policy_request {
	uint64_t id;
	uint64_t size;
	uint32_t handle;  /* the caller's own, given back at eviction */
	uint32_t cost_us; /* how long retrieving it took; 0 if unknown */
	uint8_t priority;
	uint8_t hops; /* how far it came */
};

struct policy_expert {
	const char *name;
	double weight;			  /* they sum to 1 */
	double hit_ratio, byte_hit_ratio; /* over recent requests */
};

struct policy_usage {
	uint64_t bytes;
	uint32_t objects;
	bool out_of_memory; /* a table could not grow, so decisions since then are not the policy's
			     */
};

/* The valid names in turn, then NULL; and a line on each. */
const char *policy_name(size_t index);
const char *policy_summary(size_t index);

/* Return 0, or -EINVAL with a message that lists what is valid. */
int policy_check_name(const char *name, struct error *error);
int policy_parse_objective(const char *text, enum policy_objective *objective, struct error *error);
const char *policy_objective_name(enum policy_objective objective);

/* Returns NULL if the name is unknown or memory is short. */
struct policy *policy_create(const struct policy_parameters *parameters, struct error *error);
void policy_free(struct policy *policy);

/* The most that a policy with `most_objects` set will ever allocate; 0 for an unknown name. */
size_t policy_memory_bytes(const struct policy_parameters *parameters);

/*
 * One access, by a caller that has the object's bytes. An absent object is always admitted if there
 * is room, and never if it exceeds the capacity. A rejected one is not reported as evicted.
 */
enum policy_outcome policy_request(struct policy *policy, const struct policy_request *request);

/* One access that must not admit. Returns whether the object is held; if not, nothing changes. */
bool policy_touch(struct policy *policy, const struct policy_request *request);

/* Overlaps the cache misses of the next requests or touches. Best with 16 to 64. */
void policy_prefetch(const struct policy *policy, const struct policy_request *requests,
		     size_t count);

/* Whether the object is held, and if so its handle, unless `handle` is NULL. Not an access. */
bool policy_holds(const struct policy *policy, uint64_t id, uint32_t *handle);

/* Forgets an object without reporting it as evicted. Returns whether it was held. */
bool policy_remove(struct policy *policy, uint64_t id);

/* Evicts the least valued object now. Returns false if there is none. */
bool policy_evict(struct policy *policy);

struct policy_usage policy_usage(const struct policy *policy);

/* Describes the experts, and returns their number: 1 unless the policy is ACME. */
size_t policy_experts(const struct policy *policy,
		      struct policy_expert experts[POLICY_MOST_EXPERTS]);

/*
 * Restores weights by `name`. Unknown names and weights that are not positive are passed over, and
 * experts that are left out start low.
 */
void policy_set_weights(struct policy *policy, const struct policy_expert *experts, size_t count);
