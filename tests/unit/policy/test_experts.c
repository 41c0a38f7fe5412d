#include "tests/unit/policy/replay.h"

static void note_victim(void *context, uint64_t id, uint32_t handle)
{
	*(uint64_t *)context = id;
}

/* Objects are letters, and their sizes their places in the alphabet. */
static void each_evicts_what_its_name_says(void **state)
{
	static const char requests[] = "bbcccgddaaefb";
	static const struct {
		const char *name;
		uint64_t victim;
	} cases[] = {{"lru", 'c'}, {"mru", 'b'},  {"fifo", 'b'}, {"lifo", 'f'}, {"lfu", 'g'},
		     {"mfu", 'c'}, {"size", 'g'}, {"gds", 'g'},	 {"gdsf", 'g'}, {"sieve", 'g'}};

	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		uint64_t victim = 0;
		struct policy *policy = create((struct policy_parameters){.name = cases[i].name,
									  .capacity_bytes = 100,
									  .evicted = note_victim,
									  .context = &victim});

		for (const char *at = requests; *at; at++)
			policy_request(policy,
				       &(struct policy_request){.id = *at, .size = *at - 'a' + 1});
		assert_true(policy_evict(policy));
		assert_int_equal(victim, cases[i].victim);
		policy_free(policy);
	}
}

/* How many unremarkable objects pass through a cache of two before this one goes. */
static int outlasts(const char *name, struct policy_request favourite)
{
	struct policy *policy =
		create((struct policy_parameters){.name = name, .capacity_bytes = 2});
	int others = 0;

	favourite.size = 1;
	policy_request(policy, &favourite);
	while (policy_holds(policy, 0, NULL) && others < 1000)
		policy_request(policy,
			       &(struct policy_request){.id = ++others, .size = 1, .cost_us = 100});
	policy_free(policy);
	return others;
}

static void hints_prolong_a_stay_but_not_for_ever(void **state)
{
	assert_int_equal(outlasts("hops", (struct policy_request){0}), 2);
	assert_int_equal(outlasts("hops", (struct policy_request){.hops = 9}), 11);
	assert_int_equal(outlasts("priority", (struct policy_request){.priority = 3}), 9);
	assert_int_equal(outlasts("priority", (struct policy_request){.priority = 200}), 129);
	assert_int_equal(outlasts("gds", (struct policy_request){.cost_us = 2000}), 21);
	assert_int_equal(outlasts("gdsf", (struct policy_request){.cost_us = 2000}), 21);
}

static void miss_counts_stay_as_they_are(void **state)
{
	static const struct {
		const char *name;
		uint64_t zipf, loop;
	} pinned[] = {
		{"lru", 6923, 2000},	  {"fifo", 7305, 2000},	    {"lifo", 7118, 794},
		{"mru", 9076, 757},	  {"random", 7232, 1230},   {"lfu", 5909, 2000},
		{"mfu", 7875, 2000},	  {"size", 7360, 533},	    {"gds", 6281, 1223},
		{"gdsf", 5776, 1116},	  {"lfuda", 6348, 2000},    {"lrv", 6700, 1748},
		{"hops", 6923, 2000},	  {"priority", 6923, 2000}, {"s3fifo", 5905, 1272},
		{"sieve", 5908, 2000},	  {"arc", 6029, 2000},	    {"lirs", 6192, 807},
		{"wtinylfu", 5790, 1523},
	};

	for (size_t i = 0; i < sizeof(pinned) / sizeof(pinned[0]); i++) {
		struct policy_parameters parameters = {.name = pinned[i].name,
						       .capacity_bytes = 4 << 20};
		struct policy *first = create(parameters), *second = create(parameters);

		assert_int_equal(replay(first, GENERATOR_ZIPF, 2000, 10000), pinned[i].zipf);
		assert_int_equal(replay(second, GENERATOR_LOOP, 200, 2000), pinned[i].loop);
		policy_free(first);
		policy_free(second);
	}
}

static void objects_may_exceed_four_gibibytes(void **state)
{
	struct policy *policy = create(
		(struct policy_parameters){.name = "lru", .capacity_bytes = UINT64_C(11) << 30});

	for (uint64_t id = 0; id < 3; id++)
		policy_request(policy,
			       &(struct policy_request){.id = id, .size = UINT64_C(5) << 30});
	assert_int_equal(policy_usage(policy).bytes, UINT64_C(10) << 30);
	policy_free(policy);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_evicts_what_its_name_says),
		cmocka_unit_test(hints_prolong_a_stay_but_not_for_ever),
		cmocka_unit_test(miss_counts_stay_as_they_are),
		cmocka_unit_test(objects_may_exceed_four_gibibytes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
