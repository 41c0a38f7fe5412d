/* Generated loads through a policy. */
#pragma once

#include "lib/policy/policy.h"
#include "lib/trace/generator.h"
#include "tests/unit/unit.h"

static inline struct policy *create(struct policy_parameters parameters)
{
	struct policy *policy = policy_create(&parameters, NULL);

	assert_non_null(policy);
	return policy;
}

/* Returns the number of misses. */
static inline uint64_t replay(struct policy *policy, enum generator_kind kind, uint32_t objects,
			      int requests)
{
	struct generator *generator = generator_create(kind, objects, 1);
	uint64_t misses = 0;

	assert_non_null(generator);
	for (int i = 0; i < requests; i++) {
		struct trace_request next = generator_next(generator);

		misses += policy_request(policy, &(struct policy_request){.id = next.id,
									  .size = next.size}) !=
			  POLICY_HIT;
	}
	generator_free(generator);
	return misses;
}
