#include "lib/policy/expert.h"

#include <string.h>

_Static_assert(EXPERT_COUNT <= POLICY_MOST_EXPERTS, "a set of experts must fit one word");

#define EXPERT_ADDRESS(name) &expert_##name,
const struct expert *const all_experts[EXPERT_COUNT] = {EXPERTS(EXPERT_ADDRESS)};

int expert_index(const char *name)
{
	for (int i = 0; i < EXPERT_COUNT; i++)
		if (strcmp(all_experts[i]->name, name) == 0)
			return i;
	return -1;
}
