#include <jansson.h>
#include <stdlib.h>

#include "control/disk/tier.h"
#include "lib/error/log.h"
#include "lib/policy/policy.h"

#define WEIGHTS_VERSION 1

void disk_weights_save(struct disk_tier *tier)
{
	struct policy_expert experts[POLICY_MOST_EXPERTS];
	size_t count = policy_experts(cache_policy(tier->cache), experts);

	/* A spell with one expert leaves what ACME had learnt. */
	if (count < 2)
		return;

	json_t *weights = json_object();

	for (size_t i = 0; i < count; i++)
		json_object_set_new(weights, experts[i].name, json_real(experts[i].weight));

	json_t *root = json_pack("{si so}", "version", WEIGHTS_VERSION, "weights", weights);
	char *text = json_dumps(root, 0);

	if (text)
		disk_store_save_weights(tier->store, text);
	free(text);
	json_decref(root);
}

static void apply(struct policy *policy, json_t *weights)
{
	struct policy_expert experts[POLICY_MOST_EXPERTS];
	size_t count = policy_experts(policy, experts);

	for (size_t i = 0; i < count; i++)
		experts[i].weight = json_number_value(json_object_get(weights, experts[i].name));
	policy_set_weights(policy, experts, count);
}

void disk_weights_restore(struct disk_tier *tier)
{
	char *text = disk_store_load_weights(tier->store);

	if (!text)
		return;

	json_t *root = json_loads(text, 0, NULL);
	json_t *weights;
	int version;

	if (root && json_unpack(root, "{si so}", "version", &version, "weights", &weights) == 0 &&
	    version == WEIGHTS_VERSION)
		apply(cache_policy(tier->cache), weights);
	else
		log_warning("disk: the saved weights are unreadable, so ACME learns them again.");
	json_decref(root);
	free(text);
}
