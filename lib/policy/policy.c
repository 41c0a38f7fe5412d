#include "lib/policy/policy.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "lib/policy/engine.h"
#include "lib/policy/expert.h"

static const struct {
	const char *name, *summary;
} learners[] = {
	{"acme", "learns from all the experts below, which vote on each object"},
	{ACME_SHARES_NAME, "the same, but the experts win and lose shares of the cache"},
};

#define LEARNER_COUNT (sizeof(learners) / sizeof(learners[0]))

const char *policy_name(size_t index)
{
	if (index < LEARNER_COUNT)
		return learners[index].name;
	return index - LEARNER_COUNT < EXPERT_COUNT ? all_experts[index - LEARNER_COUNT]->name
						    : NULL;
}

const char *policy_summary(size_t index)
{
	if (index < LEARNER_COUNT)
		return learners[index].summary;
	return policy_name(index) ? all_experts[index - LEARNER_COUNT]->summary : NULL;
}

static const struct policy_engine *engine_named(const char *name)
{
	for (size_t i = 0; i < LEARNER_COUNT; i++)
		if (strcmp(learners[i].name, name) == 0)
			return &acme_engine;
	return expert_index(name) >= 0 ? &single_engine : NULL;
}

int policy_check_name(const char *name, struct error *error)
{
	char names[sizeof(error->message)] = "";
	size_t length = 0;

	if (engine_named(name))
		return 0;
	for (size_t i = 0; policy_name(i) && length < sizeof(names); i++)
		length += snprintf(names + length, sizeof(names) - length, "%s%s", i ? ", " : "",
				   policy_name(i));
	return error_set(error, EINVAL, "there is no policy '%.40s'; choose from %s", name, names);
}

const char *policy_objective_name(enum policy_objective objective)
{
	return objective == POLICY_OBJECTIVE_BYTES ? "bytes" : "requests";
}

int policy_parse_objective(const char *text, enum policy_objective *objective, struct error *error)
{
	if (strcmp(text, "bytes") == 0)
		*objective = POLICY_OBJECTIVE_BYTES;
	else if (strcmp(text, "requests") == 0)
		*objective = POLICY_OBJECTIVE_REQUESTS;
	else
		return error_set(error, EINVAL,
				 "there is no objective '%.40s'; choose bytes or requests", text);
	return 0;
}

struct policy *policy_create(const struct policy_parameters *parameters, struct error *error)
{
	if (policy_check_name(parameters->name, error) < 0)
		return NULL;

	struct policy *policy = engine_named(parameters->name)->create(parameters);

	if (!policy)
		error_format(error, "not enough memory for the tables of policy %s (%zu bytes)",
			     parameters->name, policy_memory_bytes(parameters));
	return policy;
}

void policy_free(struct policy *policy)
{
	if (policy)
		policy->engine->free(policy);
}

size_t policy_memory_bytes(const struct policy_parameters *parameters)
{
	const struct policy_engine *engine = engine_named(parameters->name);

	return engine ? engine->memory_bytes(parameters) : 0;
}

enum policy_outcome policy_request(struct policy *policy, const struct policy_request *request)
{
	return policy->engine->request(policy, request);
}

bool policy_touch(struct policy *policy, const struct policy_request *request)
{
	return policy_holds(policy, request->id, NULL) &&
	       policy_request(policy, request) == POLICY_HIT;
}

void policy_prefetch(const struct policy *policy, const struct policy_request *requests,
		     size_t count)
{
	policy->engine->prefetch(policy, requests, count);
}

bool policy_holds(const struct policy *policy, uint64_t id, uint32_t *handle)
{
	uint32_t ignored;

	return policy->engine->holds(policy, id, handle ? handle : &ignored);
}

bool policy_remove(struct policy *policy, uint64_t id)
{
	return policy->engine->remove(policy, id);
}

bool policy_evict(struct policy *policy)
{
	return policy->engine->evict(policy);
}

struct policy_usage policy_usage(const struct policy *policy)
{
	return policy->engine->usage(policy);
}

size_t policy_experts(const struct policy *policy,
		      struct policy_expert experts[POLICY_MOST_EXPERTS])
{
	return policy->engine->experts(policy, experts);
}

void policy_set_weights(struct policy *policy, const struct policy_expert *experts, size_t count)
{
	if (policy->engine->set_weights)
		policy->engine->set_weights(policy, experts, count);
}
