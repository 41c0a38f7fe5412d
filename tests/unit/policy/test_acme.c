#include <math.h>
#include <string.h>

#include "lib/policy/acme/panel.h"
#include "tests/unit/policy/replay.h"

static struct policy_expert expert_of(const struct policy *policy, const char *name)
{
	struct policy_expert experts[POLICY_MOST_EXPERTS];
	size_t count = policy_experts(policy, experts);
	double sum = 0;

	assert_int_equal(count, EXPERT_COUNT);
	for (size_t i = 0; i < count; i++) {
		assert_true(experts[i].weight > 0);
		sum += experts[i].weight;
	}
	assert_true(fabs(sum - 1) < 1e-9);
	assert_string_equal(experts[expert_index(name)].name, name);
	return experts[expert_index(name)];
}

static struct policy *small_cache(const char *name)
{
	return create((struct policy_parameters){
		.name = name, .capacity_bytes = 2 << 20, .objective = POLICY_OBJECTIVE_REQUESTS});
}

static uint64_t misses_over_a_switch(const char *name)
{
	struct policy *policy = small_cache(name);
	uint64_t misses = replay(policy, GENERATOR_RECENT, 40, 6000);

	misses += replay(policy, GENERATOR_UNIFORM, 300, 14000);
	policy_free(policy);
	return misses;
}

static void beats_every_expert_when_the_best_changes(void **state)
{
	uint64_t by_vote = misses_over_a_switch("acme"),
		 by_shares = misses_over_a_switch("acme-shares");

	for (int i = 0; i < EXPERT_COUNT; i++) {
		uint64_t misses = misses_over_a_switch(all_experts[i]->name);

		assert_in_range(by_vote, 0, misses - 1);
		assert_in_range(by_shares, 0, misses - 1);
	}
}

static void a_loser_comes_back(void **state)
{
	struct policy *policy = small_cache("acme");

	replay(policy, GENERATOR_RECENT, 40, 4000);
	assert_true(expert_of(policy, "size").weight < 0.001);
	assert_true(expert_of(policy, "lru").hit_ratio > 0.6);
	replay(policy, GENERATOR_UNIFORM, 300, 14000);
	assert_true(expert_of(policy, "size").weight > 0.9);
	assert_true(expert_of(policy, "size").hit_ratio > expert_of(policy, "size").byte_hit_ratio);
	policy_free(policy);
}

/* The same requests in a loop too long for the cache; only the experts' word differs. */
static void restored_weights_steer_the_cache(void **state)
{
	const struct policy_expert saved[] = {{.name = "lifo", .weight = 0.9},
					      {.name = "retired", .weight = 0.1},
					      {.name = "lru", .weight = NAN}};
	struct policy *told = small_cache("acme"), *misled = small_cache("acme");

	policy_set_weights(told, saved, 3);
	policy_set_weights(misled, &(struct policy_expert){.name = "lru", .weight = 1}, 1);
	assert_true(expert_of(told, "lifo").weight > 0.99);
	assert_true(replay(told, GENERATOR_LOOP, 100, 300) <
		    replay(misled, GENERATOR_LOOP, 100, 300));
	policy_free(told);
	policy_free(misled);
}

static void follows_its_objective(void **state)
{
	uint32_t objects[2];

	for (int objective = 0; objective < 2; objective++) {
		struct policy *policy = create((struct policy_parameters){
			.name = "acme", .capacity_bytes = 2 << 20, .objective = objective});

		replay(policy, GENERATOR_UNIFORM, 600, 4000);
		objects[objective] = policy_usage(policy).objects;
		policy_free(policy);
	}
	assert_true(objects[POLICY_OBJECTIVE_REQUESTS] > objects[POLICY_OBJECTIVE_BYTES] * 3 / 2);
}

static uint64_t misses_in_a_large_cache(const char *name)
{
	struct policy *policy = create((struct policy_parameters){
		.name = name, .capacity_bytes = UINT64_MAX, .most_objects = 3 * SAMPLE_OBJECTS});
	uint64_t misses = replay(policy, GENERATOR_LOOP, 4 * SAMPLE_OBJECTS, 20 * SAMPLE_OBJECTS);

	assert_int_equal(policy_usage(policy).objects, 3 * SAMPLE_OBJECTS);
	assert_false(policy_usage(policy).out_of_memory);
	policy_free(policy);
	return misses;
}

static void learns_from_a_sample(void **state)
{
	assert_true(misses_in_a_large_cache("acme") < misses_in_a_large_cache("lru") * 3 / 4);
}

static void declares_under_200_bytes_an_object(void **state)
{
	struct policy_parameters parameters = {.name = "acme"};

	for (parameters.most_objects = 1000000; parameters.most_objects < 5000000;
	     parameters.most_objects += 100000)
		assert_in_range(policy_memory_bytes(&parameters) / parameters.most_objects,
				sizeof(struct entry), 200);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(beats_every_expert_when_the_best_changes),
		cmocka_unit_test(a_loser_comes_back),
		cmocka_unit_test(restored_weights_steer_the_cache),
		cmocka_unit_test(follows_its_objective),
		cmocka_unit_test(learns_from_a_sample),
		cmocka_unit_test(declares_under_200_bytes_an_object),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
