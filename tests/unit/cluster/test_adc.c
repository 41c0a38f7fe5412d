#include "lib/cluster/adc.h"
#include "lib/cluster/adc_tables.h"
#include "lib/random/random.h"
#include "tests/unit/unit.h"

enum {
	SELF = 1,
	NEAR = 2,
	FAR = 3
};

/* One member with a mock host. Its cache is full unless `has_room`. */
static struct bench {
	struct member list[3];
	struct members members;
	void *adc;
	bool has_room;
	member_id located;
	uint32_t share;
	int dropped;
} bench;

static struct guoid object(int number)
{
	return (struct guoid){{(uint8_t)number, (uint8_t)(number >> 8)}};
}

static void locate(void *context, const struct guoid *guoid, member_id peer, uint32_t share)
{
	bench.located = peer;
	bench.share = share;
}

static void drop(void *context, const struct guoid *guoid)
{
	bench.dropped = guoid->bytes[0];
}

static struct scheme_load load(void *context)
{
	return (struct scheme_load){.used_bytes = bench.has_room ? 0 : 10, .capacity_bytes = 10};
}

static int start(void **state)
{
	static const struct scheme_setting settings[] = {{"eviction", "adc"},
							 {"single_entries", "50"}};

	bench = (struct bench){
		.list = {{SELF, .alive = true}, {NEAR, .alive = true}, {FAR, .alive = true}},
		.members = {bench.list, 3}};
	bench.adc = adc_scheme.create(
		&(struct scheme_parameters){.host = {.drop = drop, .locate = locate, .load = load},
					    .self = SELF,
					    .members = &bench.members,
					    .settings = settings,
					    .setting_count = 2},
		NULL);
	return bench.adc ? 0 : -1;
}

static int stop(void **state)
{
	adc_scheme.destroy(bench.adc);
	return 0;
}

static struct scheme_route route(struct scheme_request request)
{
	return adc_scheme.route(bench.adc, &request, 0);
}

/* A client's miss whose reply has this mark. Returns whether it is kept, and the mark it leaves. */
static bool miss(int number, member_id *resolver, bool cached)
{
	struct scheme_request request = {.guoid = object(number)};
	struct scheme_reply reply = {
		.size = 1, .from = *resolver, .note = {[7] = (uint8_t)*resolver, [8] = cached}};

	route(request);

	bool keep = adc_scheme.reply(bench.adc, &request, &reply, 0);

	*resolver = reply.note[7];
	return keep;
}

static void test_the_first_to_cache_takes_the_mark(void **state)
{
	member_id resolver = MEMBER_NONE;

	assert_false(miss(1, &resolver, false));
	assert_int_equal(resolver, SELF);
	resolver = FAR;
	assert_false(miss(2, &resolver, false));
	assert_int_equal(resolver, FAR);
	bench.has_room = true;
	assert_true(miss(3, &resolver, true));
	assert_int_equal(resolver, FAR);
	assert_true(miss(4, &resolver, false));
	assert_int_equal(resolver, SELF);
}

static void test_stability_grows_and_matches_the_short_cut(void **state)
{
	member_id resolver = FAR;
	unsigned strays = 0;

	miss(1, &resolver, true);
	assert_int_equal(bench.located, FAR);
	assert_int_equal(bench.share, SCHEME_SHARE_ALL / 2);
	for (int i = 0; i < 100; i++)
		miss(1, &resolver, true);
	assert_int_equal(bench.share, (uint32_t)(0.98 * SCHEME_SHARE_ALL));
	for (int i = 0; i < 100; i++) {
		assert_int_equal(
			route((struct scheme_request){bench.share - 1, .guoid = object(1)}).peer,
			FAR);
		strays +=
			route((struct scheme_request){bench.share, .guoid = object(1)}).peer != FAR;
	}
	assert_in_range(strays, 50, 85);
	bench.list[2].alive = false;
	for (int i = 0; i < 100; i++)
		assert_int_not_equal(route((struct scheme_request){.guoid = object(1)}).peer, FAR);
}

static void test_a_forgotten_location_is_withdrawn(void **state)
{
	member_id resolver = FAR;

	miss(1, &resolver, true);
	for (int number = 2; number <= 50; number++)
		route((struct scheme_request){.guoid = object(number)});
	assert_int_equal(bench.located, FAR);
	route((struct scheme_request){.guoid = object(51)});
	assert_int_equal(bench.located, MEMBER_NONE);
}

static void test_loops_and_long_paths_end_at_the_origin(void **state)
{
	for (int i = 0; i < 20; i++) {
		assert_int_equal(
			route((struct scheme_request){.from = NEAR, .looped = true}).action,
			SCHEME_ORIGIN);
		assert_int_equal(route((struct scheme_request){.from = NEAR, .hops = 4}).action,
				 SCHEME_ORIGIN);
	}
	assert_int_equal(
		route((struct scheme_request){.from = NEAR, .hops = 4, .held = true}).action,
		SCHEME_SERVE);
}

static void test_a_cached_object_ages_until_a_newcomer_beats_it(void **state)
{
	struct guoid once_hot = object(9);
	member_id resolver = FAR;
	int misses = 0;

	adc_scheme.stored(bench.adc, &once_hot, 1, 0);
	for (int i = 0; i < 100; i++)
		adc_scheme.hit(bench.adc, &once_hot, 0);
	while (misses++ < 100 && !miss(1, &resolver, false))
		assert_int_equal(bench.dropped, 0);
	/* Its aged average, 3 / 4, must be under half of (3 + misses) / 4. */
	assert_int_equal(misses, 4);
	assert_int_equal(bench.dropped, 9);
}

static void test_tables_stay_bounded_and_keep_the_frequent(void **state)
{
	struct random random = random_seeded(1);
	struct guoid frequent = object(0), cached = object(1);
	struct adc_tables tables;

	assert_int_equal(adc_tables_init(&tables, 30, 10, &(struct scheme_host){0}, 1), 0);
	adc_tables_stored(&tables, &cached);
	for (int i = 0; i < 20000; i++) {
		struct guoid guoid = object(i % 5 ? 2 + (int)random_below(&random, 200) : 0);

		adc_tables_request(&tables, &guoid);
		assert_true(tables.single.count <= 30 && tables.multiple.count <= 10);
	}
	assert_int_equal(tables.entries.count, 41);
	assert_int_equal(adc_tables_find(&tables, &frequent)->table, ADC_MULTIPLE);
	assert_int_equal(adc_tables_find(&tables, &cached)->table, ADC_CACHING);
	adc_tables_evicted(&tables, &cached);
	assert_int_equal(adc_tables_find(&tables, &cached)->table, ADC_SINGLE);
	adc_tables_free(&tables);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(test_the_first_to_cache_takes_the_mark, start,
						stop),
		cmocka_unit_test_setup_teardown(test_stability_grows_and_matches_the_short_cut,
						start, stop),
		cmocka_unit_test_setup_teardown(test_a_forgotten_location_is_withdrawn, start,
						stop),
		cmocka_unit_test_setup_teardown(test_loops_and_long_paths_end_at_the_origin, start,
						stop),
		cmocka_unit_test_setup_teardown(test_a_cached_object_ages_until_a_newcomer_beats_it,
						start, stop),
		cmocka_unit_test(test_tables_stay_bounded_and_keep_the_frequent),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
