/* What policy.h promises, checked for every policy against a model of the caller's store. */
#include "lib/policy/policy.h"
#include "lib/random/random.h"
#include "tests/unit/unit.h"

#define IDS	       300
#define CAPACITY_BYTES 4000

struct store {
	struct policy *policy;
	uint32_t most_objects;
	uint64_t sizes[IDS]; /* 0 where the object is absent */
	uint64_t bytes;
	uint32_t objects;
};

static void forget(struct store *store, uint64_t id)
{
	assert_true(store->sizes[id] > 0);
	store->bytes -= store->sizes[id];
	store->objects--;
	store->sizes[id] = 0;
}

static void evicted(void *context, uint64_t id, uint32_t handle)
{
	assert_int_equal(handle, id + 1000);
	forget(context, id);
}

static void request_one(struct store *store, const struct policy_request *request)
{
	bool held = store->sizes[request->id];
	bool room = store->bytes + request->size <= CAPACITY_BYTES &&
		    (!store->most_objects || store->objects < store->most_objects);
	uint32_t before = store->objects;
	enum policy_outcome outcome = policy_request(store->policy, request);

	assert_int_equal(outcome == POLICY_HIT, held);
	if (!held && room)
		assert_int_equal(outcome, POLICY_ADMITTED);
	if (held || room || request->size > CAPACITY_BYTES)
		assert_int_equal(store->objects, before);
	if (outcome == POLICY_ADMITTED) {
		store->sizes[request->id] = request->size;
		store->bytes += request->size;
		store->objects++;
	}
}

static void take_one_step(struct store *store, struct random *random)
{
	uint64_t id = random_below(random, 1 + random_below(random, IDS));
	struct policy_request request = {
		.id = id,
		.size = id % 50 == 49 ? 500 + id * 15 : 1 + hash_mix(id) % 100,
		.handle = id + 1000,
		.cost_us = id % 7 * 100,
		.priority = id % 8,
		.hops = id % 5,
	};
	uint32_t before = store->objects;
	bool held = store->sizes[id];

	switch (random_below(random, 40)) {
	case 0:
		assert_int_equal(policy_remove(store->policy, id), held);
		if (held)
			forget(store, id);
		break;
	case 1:
		assert_int_equal(policy_evict(store->policy), before > 0);
		assert_int_equal(store->objects, before - (before > 0));
		break;
	case 2:
		assert_int_equal(policy_touch(store->policy, &request), held);
		break;
	default:
		policy_prefetch(store->policy, &request, 1);
		request_one(store, &request);
	}
	assert_int_equal(policy_holds(store->policy, id, NULL), store->sizes[id] > 0);
}

static void exercise(const char *name, uint32_t most_objects)
{
	struct store store = {.most_objects = most_objects};
	struct policy_parameters parameters = {.name = name,
					       .capacity_bytes = CAPACITY_BYTES,
					       .most_objects = most_objects,
					       .evicted = evicted,
					       .context = &store};
	struct random random = random_seeded(most_objects);

	store.policy = policy_create(&parameters, NULL);
	assert_non_null(store.policy);
	for (int step = 0; step < 4000; step++) {
		take_one_step(&store, &random);
		assert_int_equal(policy_usage(store.policy).bytes, store.bytes);
		assert_int_equal(policy_usage(store.policy).objects, store.objects);
		assert_true(store.bytes <= CAPACITY_BYTES);
		assert_true(!most_objects || store.objects <= most_objects);
	}
	while (policy_evict(store.policy))
		continue;
	assert_int_equal(store.objects, 0);
	assert_false(policy_usage(store.policy).out_of_memory);
	policy_free(store.policy);
}

static void every_policy_keeps_the_contract(void **state)
{
	for (size_t i = 0; policy_name(i); i++) {
		exercise(policy_name(i), 0);
		exercise(policy_name(i), 1);
		exercise(policy_name(i), 40);
	}
}

static void unknown_name_lists_the_known(void **state)
{
	struct error error;

	assert_null(policy_create(&(struct policy_parameters){.name = "lur"}, &error));
	assert_non_null(strstr(error.message, "'lur'"));
	assert_non_null(strstr(error.message, "lru, "));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_policy_keeps_the_contract),
		cmocka_unit_test(unknown_name_lists_the_known),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
