/* Damage costs the objects that it touches, and no others. */
#include <stdio.h>
#include <unistd.h>

#include "lib/disk/format.h"
#include "lib/random/random.h"
#include "tests/unit/disk/rig.h"

/* Records of 1,024 bytes, 124 to an extent of 128 KiB, which ends in one block of summary. */
#define RECORD_SIZE 1024
#define PER_EXTENT  124
#define COUNT	    (3 * PER_EXTENT)

static void write_store(void)
{
	rig.object_size = RECORD_SIZE - DISK_RECORD_HEADER_SIZE;
	rig_open();
	disk_store_purge(rig.store, &(struct guoid){0}, NULL);
	rig_insert_range(0, COUNT);
	rig_close();
	assert_int_equal(rig_file_size(rig_extent_path(3)), 128 * KIB);
}

static void a_flipped_byte_costs_one_object_at_most(void **state)
{
	struct random random = random_seeded(2);
	bool lost[COUNT] = {0};

	write_store();
	for (int round = 0; round < 12; round++) {
		uint32_t extent = random_below(&random, 3);
		uint32_t number = random_below(&random, PER_EXTENT);

		/* An object, and in every third round the summary too. */
		rig_flip_byte(rig_extent_path(extent + 1), number * RECORD_SIZE + 32 + 90 * round);
		if (round % 3 == 0)
			rig_flip_byte(rig_extent_path(extent + 1),
				      rig_file_size(rig_extent_path(extent + 1)) - 1 - 9 * round);
		lost[extent * PER_EXTENT + number] = true;
		rig_open();
		rig_read_range(0, COUNT);
		for (number = 0; number < COUNT; number++)
			assert_int_equal(rig_count_held(number, number + 1), !lost[number]);
		rig_close();
	}
}

static void a_flipped_header_matters_only_without_the_summary(void **state)
{
	write_store();
	for (uint32_t at = 0; at < 23; at++)
		rig_flip_byte(rig_extent_path(1), at * RECORD_SIZE + at);
	rig_open();
	assert_int_equal(rig_read_range(0, COUNT), COUNT);
	rig_close();
	rig_flip_byte(rig_extent_path(1), 128 * KIB - 1);
	rig_open();
	assert_int_equal(rig_read_range(0, COUNT), COUNT - 23);
}

static void a_truncated_file_costs_what_was_cut(void **state)
{
	write_store();
	assert_int_equal(truncate(rig_extent_path(2), 50 * RECORD_SIZE + 100), 0);
	rig_open();
	assert_int_equal(rig_read_range(0, PER_EXTENT + 50), PER_EXTENT + 50);
	assert_int_equal(rig_read_range(0, COUNT), 2 * PER_EXTENT + 50);
}

static void a_file_truncated_in_use_costs_what_was_cut(void **state)
{
	write_store();
	rig_open();
	assert_int_equal(truncate(rig_extent_path(2), 50 * RECORD_SIZE + 100), 0);
	assert_int_equal(rig_read_range(0, COUNT), 2 * PER_EXTENT + 50);
	assert_int_equal(rig.warnings, 1);
}

static void a_torn_tail_costs_the_blocks_that_never_arrived(void **state)
{
	static const uint8_t zeros[DISK_BLOCK_SIZE];

	write_store();
	assert_int_equal(truncate(rig_extent_path(3), 100 * RECORD_SIZE), 0);

	FILE *file = fopen(rig_extent_path(3), "r+");

	fseek(file, 80 * RECORD_SIZE, SEEK_SET);
	fwrite(zeros, 1, sizeof(zeros), file);
	fclose(file);
	rig_open();
	assert_int_equal(rig_read_range(0, COUNT), 2 * PER_EXTENT + 96);
	rig_insert_range(0, COUNT);
	rig_reopen();
	assert_int_equal(rig_read_range(0, COUNT), COUNT);
}

static void missing_files_cost_what_was_in_them(void **state)
{
	write_store();
	assert_int_equal(unlink(rig_extent_path(2)), 0);
	assert_int_equal(unlink(rig_path("wayside-format-1")), 0);
	assert_int_equal(unlink(rig_path("wayside-tombstones")), 0);
	rig_open();
	assert_int_equal(rig_read_range(0, COUNT), 2 * PER_EXTENT);
	assert_int_equal(rig_count_held(PER_EXTENT, 2 * PER_EXTENT), 0);
}

static void a_scrub_removes_damage_for_good(void **state)
{
	write_store();
	rig_open();
	assert_int_equal(rig_scrub().objects, COUNT);
	rig_flip_byte(rig_extent_path(3), 123 * RECORD_SIZE + 500);
	rig_flip_byte(rig_extent_path(1), 500);

	struct disk_scrub_status status = rig_scrub();

	assert_int_equal(status.damaged, 2);
	assert_int_equal(status.objects, COUNT - 2);
	assert_int_equal(status.bytes, (COUNT - 2) * rig.object_size);
	rig_insert_range(0, 1);
	rig_reopen();
	assert_int_equal(rig_counters().objects, COUNT - 1);
	assert_int_equal(rig_scrub().damaged, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(a_flipped_byte_costs_one_object_at_most),
		RIG_TEST(a_flipped_header_matters_only_without_the_summary),
		RIG_TEST(a_truncated_file_costs_what_was_cut),
		RIG_TEST(a_file_truncated_in_use_costs_what_was_cut),
		RIG_TEST(a_torn_tail_costs_the_blocks_that_never_arrived),
		RIG_TEST(missing_files_cost_what_was_in_them),
		RIG_TEST(a_scrub_removes_damage_for_good),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
