#include "tests/unit/disk/rig.h"

#define FRESH 100000 /* numbers from here on are not among those that filled the store */

/* Returns how many objects a store of 4 MiB took before it declined one. */
static uint32_t fill(uint8_t priority)
{
	uint32_t count = 0;

	rig.parameters.size_bytes = 4 * MIB;
	rig.object_size = 4000;
	rig_open();
	for (; count < 100; count++)
		assert_int_equal(rig_offer(count, priority), DISK_STORED);
	while (rig_offer(count, 0) == DISK_STORED)
		count++;
	rig_settle();
	assert_true(count * rig.object_size > rig.parameters.size_bytes * 8 / 10);
	return count;
}

static void a_huge_download_flushes_nothing(void **state)
{
	uint32_t count = fill(0);

	for (uint32_t number = FRESH; number < FRESH + 5 * count; number++)
		rig_offer(number, 0);
	rig_settle();
	assert_int_equal(rig_count_held(0, count), count);
}

static void a_huge_download_with_priority_takes_about_a_quarter(void **state)
{
	uint32_t count = fill(0);

	for (uint32_t number = FRESH; number < FRESH + 5 * count; number++)
		rig_offer(number, 7);
	rig_settle();
	assert_in_range(rig_count_held(0, count), count * 2 / 3, count * 4 / 5);
}

static void a_new_working_set_enters_at_its_second_use(void **state)
{
	uint32_t end = FRESH + fill(0) / 4;

	for (int pass = 0; pass < 2; pass++)
		for (uint32_t number = FRESH; number < end; number++)
			rig_offer(number, 0);
	assert_true(rig_count_held(FRESH, end) >= (end - FRESH) * 95 / 100);
}

static void scattered_popular_objects_are_copied_forward(void **state)
{
	uint32_t count = fill(0);

	for (uint32_t number = 0; number < count; number += 10)
		assert_true(rig_read(number) && rig_read(number));
	rig_insert_range(FRESH, FRESH + count * 11 / 10);
	rig_settle();
	assert_true(rig_counters().rewritten >= count / 10);
	assert_true(rig_directory_size() <= rig.parameters.size_bytes);
	rig_crash();
	rig_open();
	for (uint32_t number = 0; number < count; number++)
		assert_int_equal(rig_read(number), number % 10 == 0);
}

static void a_popular_file_is_passed_over_without_rewriting(void **state)
{
	uint32_t count = fill(0);

	assert_int_equal(rig_read_range(0, 300), 300);
	rig_insert_range(FRESH, FRESH + count / 2);
	rig_settle();
	assert_int_equal(rig_count_held(0, 300), 300);
	assert_int_equal(rig_count_held(400, 500), 0);
	assert_true(rig_counters().rewritten < 32);
}

static void priority_outlasts_a_restart_but_not_for_ever(void **state)
{
	uint32_t count = fill(1);

	rig_reopen();
	rig_insert_range(FRESH, FRESH + count / 2);
	assert_int_equal(rig_count_held(0, 100), 100);
	assert_int_equal(rig_count_held(100, 200), 0);
	rig_insert_range(FRESH + count, FRESH + 3 * count);
	assert_int_equal(rig_count_held(0, 100), 0);
}

static void the_limit_on_objects_evicts_too(void **state)
{
	rig.parameters.max_objects = DISK_MIN_OBJECTS;
	rig.object_size = 8;
	rig_open();
	rig_insert_range(0, 10000);
	assert_in_range(rig_counters().objects, 3000, DISK_MIN_OBJECTS);
	assert_int_equal(rig_read_range(7000, 10000), 3000);
}

static void a_smaller_store_keeps_what_fits_and_a_larger_one_all(void **state)
{
	rig.parameters.size_bytes = 1024 * MIB; /* one extent takes it all */
	rig.object_size = 4000;
	rig_open();
	rig_insert_range(0, 1500);
	rig_reopen();
	rig_insert_range(1500, 1600);
	rig.parameters.size_bytes = 4 * MIB;
	rig_reopen();
	rig_settle();

	unsigned kept = rig_read_range(0, 1600);

	assert_in_range(kept, 900, 1040);
	assert_int_equal(rig_count_held(1500, 1600), 100);
	assert_true(rig_directory_size() <= 4 * MIB);
	rig.parameters.size_bytes = 64 * MIB;
	rig_reopen();
	assert_int_equal(rig_read_range(0, 1600), kept);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(a_huge_download_flushes_nothing),
		RIG_TEST(a_huge_download_with_priority_takes_about_a_quarter),
		RIG_TEST(a_new_working_set_enters_at_its_second_use),
		RIG_TEST(scattered_popular_objects_are_copied_forward),
		RIG_TEST(a_popular_file_is_passed_over_without_rewriting),
		RIG_TEST(priority_outlasts_a_restart_but_not_for_ever),
		RIG_TEST(the_limit_on_objects_evicts_too),
		RIG_TEST(a_smaller_store_keeps_what_fits_and_a_larger_one_all),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
