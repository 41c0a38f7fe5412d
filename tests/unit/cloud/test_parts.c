/* Sub-ranges, the layout of a cloud, the utility function and landmark clustering. */
#include <math.h>

#include "lib/cloud/landmarks.h"
#include "lib/cloud/layout.h"
#include "lib/cloud/table.h"
#include "lib/cloud/utility.h"
#include "lib/random/random.h"
#include "tests/unit/unit.h"

/* The paper gives only the sums: 500 and 300, of which the first point's last two are 30 and 60. */
static const double example_loads[] = {175, 100, 135, 30, 60, 25, 50, 75, 50, 100};
static const double equals[] = {1, 1, 1};

static int load_of(const struct subranges *ranges, unsigned point, const double *value_loads)
{
	double load = 0;

	for (unsigned value = subranges_start(ranges, point); value < ranges->ends[point]; value++)
		load += value_loads[value];
	return (int)load;
}

static void the_worked_example_with_per_value_loads(void **state)
{
	struct subranges ranges;

	subranges_divide_evenly(&ranges, 2, 10);
	assert_int_equal(load_of(&ranges, 0, example_loads), 500);
	assert_int_equal(load_of(&ranges, 1, example_loads), 300);
	subranges_rebalance(&ranges, equals, example_loads);
	assert_int_equal(ranges.ends[0], 3);
	assert_int_equal(load_of(&ranges, 0, example_loads), 410);
	assert_int_equal(load_of(&ranges, 1, example_loads), 390);
}

static void the_worked_example_with_totals_only(void **state)
{
	struct subranges ranges;
	double estimates[10];

	subranges_divide_evenly(&ranges, 2, 10);
	subranges_spread_load(&ranges, 0, 500, estimates);
	subranges_spread_load(&ranges, 1, 300, estimates);
	subranges_rebalance(&ranges, equals, estimates);
	assert_int_equal(ranges.ends[0], 4);
	assert_int_equal(load_of(&ranges, 0, example_loads), 440);
	assert_int_equal(load_of(&ranges, 1, example_loads), 360);
}

static void load_follows_capability(void **state)
{
	static const double flat[] = {1, 1, 1, 1, 1, 1, 1, 1}, none[8];
	struct subranges ranges;

	subranges_divide_evenly(&ranges, 3, 8);
	subranges_rebalance(&ranges, (double[]){3, 0, 1}, flat);
	assert_memory_equal(ranges.ends, ((uint16_t[]){6, 6, 8}), 6);
	assert_int_equal(subranges_find(&ranges, 6), 2);
	subranges_rebalance(&ranges, equals, none);
	assert_memory_equal(ranges.ends, ((uint16_t[]){6, 6, 8}), 6);
}

static int heaviest(const struct subranges *ranges, const double *loads)
{
	return (int)fmax(load_of(ranges, 0, loads),
			 fmax(load_of(ranges, 1, loads), load_of(ranges, 2, loads)));
}

static void no_other_division_is_better(void **state)
{
	struct random random = random_seeded(1);

	for (int round = 0; round < 200; round++) {
		struct subranges ranges, rival = {3, {0, 0, 12}};
		double loads[12];

		for (int i = 0; i < 12; i++)
			loads[i] = floor(pow(random_fraction(&random), 6) * 1000);
		subranges_divide_evenly(&ranges, 3, 12);
		subranges_rebalance(&ranges, equals, loads);
		for (rival.ends[0] = 0; rival.ends[0] <= 12; rival.ends[0]++)
			for (rival.ends[1] = rival.ends[0]; rival.ends[1] <= 12; rival.ends[1]++)
				assert_true(heaviest(&ranges, loads) <= heaviest(&rival, loads));
	}
}

static struct members numbered_members(struct member *list, size_t count)
{
	for (size_t i = 0; i < count; i++)
		list[i] = (struct member){.id = i + 1, .alive = true};
	return (struct members){list, count};
}

static void an_heir_is_of_the_same_ring_if_possible(void **state)
{
	struct member list[5];
	struct members members = numbered_members(list, 5);
	struct cloud_layout layout;
	struct guoid first_value = {{0}};

	cloud_layout_init(&layout, &members, 5, 2);
	assert_memory_equal(layout.ring_of, ((uint8_t[]){0, 0, 1, 1, 1}), 5);
	assert_int_equal(cloud_layout_heir(&layout, 1), 0);
	assert_int_equal(cloud_layout_heir(&layout, 4), 2);
	for (unsigned dead = 0; dead < 4; dead++) {
		assert_int_equal(cloud_layout_beacon(&layout, &first_value), dead);
		layout.alive &= ~cloud_set_of(dead);
	}
}

static void a_long_list_is_cut_into_clouds_that_agree(void **state)
{
	struct member list[131];
	struct members members = numbered_members(list, 131);
	struct cloud_layout layout, first;

	for (member_id self = 1; self <= 131; self++) {
		cloud_layout_init(&layout, &members, self, 2);
		cloud_layout_init(&first, &members, layout.ids[0], 2);
		assert_in_range(layout.member_count, 43, 44);
		assert_int_equal(layout.ids[layout.self], self);
		assert_int_equal(layout.fingerprint, first.fingerprint);
	}
}

static void each_component_answers_to_its_own_input(void **state)
{
	struct utility_inputs inputs = {.accesses = 3,
					.updates = 1,
					.victim_accesses = 9,
					.copies = 2,
					.residence_s = 10,
					.other_residence_s = 40};
	double components[UTILITY_COMPONENTS];

	utility_components(&inputs, components);
	assert_float_equal(components[UTILITY_AVAILABILITY], 0.25, 1e-6);
	assert_float_equal(components[UTILITY_SPACE], 0.2, 1e-6);
	assert_float_equal(components[UTILITY_CONSISTENCY], 0.75, 1e-6);
	assert_float_equal(components[UTILITY_FREQUENCY], 0.25, 1e-6);
	assert_float_equal(utility_of(&inputs, (double[]){0, 0, 0.75, 0.25}), 0.625, 1e-6);
	assert_float_equal(utility_of(&inputs, (double[]){1, 1, 1, 1}), 0.3625, 1e-6);
}

static void appliances_near_the_same_landmarks_are_grouped(void **state)
{
	static const double times_ms[] = {5, 80, 90, 6, 7, 83, 40, 41, 91, 4, 4, 78};
	struct landmark_survey survey = {6, 2, times_ms};
	size_t clouds[6];

	assert_int_equal(landmarks_group(&survey, &(struct landmark_limits){0, 10, 64}, clouds), 3);
	assert_memory_equal(clouds, ((size_t[]){0, 1, 0, 2, 1, 0}), sizeof(clouds));
	assert_int_equal(landmarks_group(&survey, &(struct landmark_limits){0, 10, 2}, clouds), 4);
	assert_memory_equal(clouds, ((size_t[]){0, 1, 2, 3, 1, 0}), sizeof(clouds));
	assert_int_equal(
		landmarks_group(&survey, &(struct landmark_limits){2, INFINITY, 64}, clouds), 2);
	assert_memory_equal(clouds, ((size_t[]){0, 1, 0, 0, 1, 0}), sizeof(clouds));
}

static void a_full_table_forgets_the_least_recently_used(void **state)
{
	struct guoid keys[] = {{{1}}, {{2}}, {{3}}};
	struct guoid_table table;

	assert_int_equal(guoid_table_init(&table, sizeof(struct guoid_row), 2, 1), 0);
	guoid_table_obtain(&table, &keys[0]);
	guoid_table_obtain(&table, &keys[1]);
	guoid_table_find(&table, &keys[0]);
	guoid_table_obtain(&table, &keys[2]);
	assert_non_null(guoid_table_find(&table, &keys[0]));
	assert_null(guoid_table_find(&table, &keys[1]));
	guoid_table_free(&table);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_worked_example_with_per_value_loads),
		cmocka_unit_test(the_worked_example_with_totals_only),
		cmocka_unit_test(load_follows_capability),
		cmocka_unit_test(no_other_division_is_better),
		cmocka_unit_test(an_heir_is_of_the_same_ring_if_possible),
		cmocka_unit_test(a_long_list_is_cut_into_clouds_that_agree),
		cmocka_unit_test(each_component_answers_to_its_own_input),
		cmocka_unit_test(appliances_near_the_same_landmarks_are_grouped),
		cmocka_unit_test(a_full_table_forgets_the_least_recently_used),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
