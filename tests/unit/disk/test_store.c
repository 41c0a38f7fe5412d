#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "tests/unit/disk/rig.h"

static void check_round_trip(enum disk_backend backend, const char *name)
{
	rig.parameters.backend = backend;
	rig_open();
	assert_string_equal(disk_store_backend(rig.store), name);
	rig_insert_range(0, 200);
	assert_int_equal(rig_read_range(0, 210), 200);
	assert_int_equal(rig_offer(7, 0), DISK_ALREADY_HELD);
	rig_reopen();
	assert_int_equal(rig_counters().objects, 200);
	assert_int_equal(rig_counters().scanned_extents, 0);
	assert_int_equal(rig_read_range(0, 210), 200);
	assert_int_equal(rig.warnings, 0);
}

static void objects_outlast_a_restart_with_io_uring(void **state)
{
	check_round_trip(DISK_BACKEND_IO_URING, "io_uring");
}

static void threads_step_in_where_io_uring_is_forbidden(void **state)
{
	struct error error;

	faults.io_uring_forbidden = true;
	rig.parameters.backend = DISK_BACKEND_IO_URING;
	assert_int_equal(disk_store_open(&rig.store, &rig.parameters, &error), -EPERM);
	check_round_trip(DISK_BACKEND_AUTO, "threads");
}

static void an_object_is_synced_within_two_seconds(void **state)
{
	rig_open();
	rig_insert_range(0, 1);
	rig.now_ms += 2000;
	RIG_POLL_UNTIL(rig_counters().unsynced_bytes == 0);
	assert_true(faults.syncs > 0);
	rig_crash();
	rig_open();
	assert_true(rig_read(0));
	assert_int_equal(rig_counters().scanned_extents, 1);
	rig_reopen();
	assert_int_equal(rig_counters().scanned_extents, 0);
}

static void neighbours_share_reads_and_strays_read_little(void **state)
{
	rig.parameters.size_bytes = 256 * MIB;
	rig.object_size = 2000;
	rig_open();
	rig_insert_range(0, 2000);
	rig_reopen();
	for (uint32_t number = 1999; number > 200; number -= 100)
		assert_true(rig_read(number));
	assert_true(rig_counters().read_bytes <= 18 * 8 * KIB);
	rig_reopen();
	assert_int_equal(rig_read_range(0, 2000), 2000);
	assert_in_range(rig_counters().reads, 4, 20);
	assert_true(rig_counters().read_bytes < rig_counters().used_bytes * 11 / 10);
}

static void a_purge_outlasts_a_crash_and_does_not_bar_the_object(void **state)
{
	rig_open();
	rig_insert_range(0, 20);
	assert_int_equal(rig_purge(5), 1);
	assert_int_equal(rig_purge(5), 0);
	assert_int_equal(rig_purge(19), 1);
	rig_insert_range(19, 20);
	rig_settle();
	rig_crash();
	rig_open();
	assert_false(rig_read(5));
	assert_int_equal(rig_read_range(0, 20), 19);
}

static void a_purge_reaches_what_is_not_yet_recovered(void **state)
{
	rig_open();
	rig_insert_range(0, 100);
	rig_close();
	rig_open_only();
	assert_int_equal(rig_purge(3), 0);
	rig_insert_range(100, 101);
	RIG_POLL_UNTIL(!rig_counters().recovering);
	assert_false(rig_read(3));
	assert_int_equal(rig_read_range(0, 101), 100);
}

static void purging_all_holds_even_if_the_files_come_back(void **state)
{
	char backup[] = "/dev/shm/wayside-test-XXXXXX";

	rig_open();
	rig_insert_range(1, 3);
	rig_reopen();
	close(mkstemp(backup));
	assert_int_equal(unlink(backup) + link(rig_extent_path(1), backup), 0);
	assert_int_equal(disk_store_purge(rig.store, NULL, NULL), 2);
	rig_settle();
	assert_int_equal(rig_counters().used_bytes, 0);
	rig_insert_range(3, 4);
	rig_close();
	assert_int_equal(rename(backup, rig_extent_path(1)), 0);
	rig_open();
	assert_int_equal(rig_count_held(1, 3), 0);
	assert_true(rig_read(3));
}

static void note_failure(void *context, const struct disk_object *object)
{
	*(int *)context = object ? -1 : 1;
}

static void a_read_in_progress_does_not_bring_back_a_purged_object(void **state)
{
	struct disk_object object = rig_object(1);
	int failed = 0;

	rig_open();
	rig_insert_range(1, 2);
	rig_settle();
	assert_int_equal(disk_store_read(rig.store, &object.guoid, note_failure, &failed), 0);
	disk_store_poll(rig.store, rig.now_ms);
	rig_purge(1);
	RIG_POLL_UNTIL(failed != 0);
	assert_int_equal(failed, 1);
}

static void check_refusal(int code, const char *words)
{
	uint64_t size = rig_directory_size();
	struct disk_store *store;
	struct error error;

	assert_int_equal(disk_store_open(&store, &rig.parameters, &error), code);
	assert_non_null(strstr(error.message, words));
	assert_int_equal(rig_directory_size(), size);
}

static void one_process_holds_a_store(void **state)
{
	rig_open();
	check_refusal(-EBUSY, "in use");
}

static void a_directory_with_other_files_is_left_alone(void **state)
{
	close(creat(rig_path("thesis.tex"), 0600));
	check_refusal(-ENOTEMPTY, "thesis.tex");
	assert_int_equal(unlink(rig_path("thesis.tex")) + rmdir(rig.directory), 0);
}

static void an_unknown_version_is_left_alone(void **state)
{
	rig_open();
	rig_insert_range(0, 200);
	rig_close();
	unlink(rig_path("wayside-format-1"));
	close(creat(rig_path("wayside-format-2"), 0600));
	rig.parameters.size_bytes = MIB;
	check_refusal(-EPROTO, "version 2");
}

static void the_daily_limit_holds_across_a_restart_and_ends_with_the_day(void **state)
{
	uint32_t number = 0;

	rig.parameters.daily_write_bytes = 100 * KIB;
	rig.object_size = 8000;
	rig_open();
	while (rig_offer(number, 0) == DISK_STORED)
		number++;
	assert_int_equal(number, 12);
	assert_int_equal(rig_offer(number, 0), DISK_OVER_DAILY_LIMIT);
	assert_int_equal(rig.warnings, 1);
	rig_reopen();
	assert_int_equal(rig_offer(number, 0), DISK_OVER_DAILY_LIMIT);
	rig_close();

	FILE *file = fopen(rig_path("wayside-written"), "w");

	fputs("19000 102400\n", file);
	fclose(file);
	rig_open();
	assert_int_equal(rig_offer(number, 0), DISK_STORED);
}

/* The fixture's count is of a day long past, and so shows nothing. */
static void a_count_of_written_bytes_of_version_1_holds(void **state)
{
	rig_copy_files(DISK_FIXTURES "/version-1", rig.directory);

	FILE *file = fopen(rig_path("wayside-written"), "w");

	fprintf(file, "%ld 102400\n", time(NULL) / 86400);
	fclose(file);
	rig.parameters.daily_write_bytes = 100 * KIB;
	rig_open();
	assert_int_equal(rig_offer(200, 0), DISK_OVER_DAILY_LIMIT);
}

/* fixtures/README.md says what is in it. */
static void a_store_of_version_1_opens(void **state)
{
	rig_copy_files(DISK_FIXTURES "/version-1", rig.directory);
	rig_open();
	assert_int_equal(rig_read_range(0, 10), 8);
	assert_false(rig_read(4));
	assert_false(rig_read(6));
	assert_int_equal(rig_count_held(100, 101), 0);
	assert_int_equal(rig_counters().scanned_extents, 1);
	assert_int_equal(rig.warnings, 0);

	char *weights = disk_store_load_weights(rig.store);

	assert_non_null(strstr(weights, "\"lru\""));
	free(weights);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(objects_outlast_a_restart_with_io_uring),
		RIG_TEST(threads_step_in_where_io_uring_is_forbidden),
		RIG_TEST(an_object_is_synced_within_two_seconds),
		RIG_TEST(neighbours_share_reads_and_strays_read_little),
		RIG_TEST(a_purge_outlasts_a_crash_and_does_not_bar_the_object),
		RIG_TEST(a_purge_reaches_what_is_not_yet_recovered),
		RIG_TEST(purging_all_holds_even_if_the_files_come_back),
		RIG_TEST(a_read_in_progress_does_not_bring_back_a_purged_object),
		RIG_TEST(one_process_holds_a_store),
		RIG_TEST(a_directory_with_other_files_is_left_alone),
		RIG_TEST(an_unknown_version_is_left_alone),
		RIG_TEST(the_daily_limit_holds_across_a_restart_and_ends_with_the_day),
		RIG_TEST(a_count_of_written_bytes_of_version_1_holds),
		RIG_TEST(a_store_of_version_1_opens),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
