/* What stands behind policy.h: a single expert, or ACME. Each call is as described there. */
#pragma once

#include "lib/policy/policy.h"

struct policy_engine {
	struct policy *(*create)(const struct policy_parameters *parameters);
	void (*free)(struct policy *policy);
	size_t (*memory_bytes)(const struct policy_parameters *parameters);
	enum policy_outcome (*request)(struct policy *policy, const struct policy_request *request);
	void (*prefetch)(const struct policy *policy, const struct policy_request *requests,
			 size_t count);
	bool (*holds)(const struct policy *policy, uint64_t id, uint32_t *handle);
	bool (*remove)(struct policy *policy, uint64_t id);
	bool (*evict)(struct policy *policy);
	struct policy_usage (*usage)(const struct policy *policy);
	size_t (*experts)(const struct policy *policy, struct policy_expert *experts);
	/* May be NULL. */
	void (*set_weights)(struct policy *policy, const struct policy_expert *experts,
			    size_t count);
};

/* The first member of each engine's own struct. */
struct policy {
	const struct policy_engine *engine;
};

#define ACME_SHARES_NAME "acme-shares"

extern const struct policy_engine single_engine, acme_engine;
