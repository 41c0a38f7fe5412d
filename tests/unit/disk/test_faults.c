/* A disk that is full, failing, slow or gone turns into misses, a counter and one warning. */
#include <errno.h>
#include <unistd.h>

#include "tests/unit/disk/rig.h"

static void open_with_objects(void)
{
	rig.parameters.backend = DISK_BACKEND_THREADS;
	rig.object_size = 4064; /* one block a record */
	rig_open();
	rig_insert_range(0, 20);
	rig_settle();
}

static void assert_one_warning(const char *words)
{
	assert_int_equal(rig.warnings, 1);
	assert_non_null(strstr(rig.warning, words));
}

static void a_full_disk_keeps_what_it_has_and_resumes(void **state)
{
	open_with_objects();
	faults.write_error = ENOSPC;
	for (int round = 1; round <= 3; round++) {
		rig_insert_range(20, 100);
		rig_settle();
		assert_int_equal(rig_counters().write_errors, round);
		assert_int_equal(rig_offer(100, 0), DISK_FAILING);
		assert_int_equal(rig_read_range(0, 100), 20);
		rig.now_ms += 5000;
		rig_poll();
	}
	assert_one_warning("full");
	faults.write_error = 0;
	rig_insert_range(20, 100);
	rig_reopen();
	assert_int_equal(rig_read_range(0, 100), 100);
}

static void a_bad_sector_costs_one_object(void **state)
{
	open_with_objects();
	faults.bad_offset = 10 * 4096 + 1;
	faults.read_error = EIO;
	assert_int_equal(rig_read_range(0, 20), 19);
	assert_true(rig_counters().read_errors > 0);
	assert_one_warning("Input/output error");
	rig_crash();
	rig_open();
	assert_int_equal(rig_counters().objects, 19);
}

static void objects_return_with_the_disk(void **state)
{
	open_with_objects();
	faults.read_error = EIO;
	assert_int_equal(rig_scrub().unread, 20);
	assert_one_warning("cannot read");
	rig_reopen();
	assert_int_equal(rig_counters().objects, 0);
	faults.read_error = 0;
	rig_reopen();
	assert_int_equal(rig_read_range(0, 20), 20);
}

static void count_failure(void *context, const struct disk_object *object)
{
	*(int *)context += object == NULL;
}

static void a_hung_disk_is_passed_by_until_it_answers(void **state)
{
	int failures = 0;

	open_with_objects();

	struct disk_object object = rig_object(1);

	faults.reads_hang = true;
	assert_int_equal(disk_store_read(rig.store, &object.guoid, count_failure, &failures), 0);
	rig_poll();
	rig.now_ms += 2000;
	rig_poll();
	assert_int_equal(failures, 1);
	assert_false(disk_store_may_hold(rig.store, &object.guoid));
	assert_int_equal(disk_store_read(rig.store, &object.guoid, count_failure, &failures),
			 -EBUSY);
	assert_int_equal(rig_counters().slow_reads, 2);
	faults.reads_hang = false;
	RIG_POLL_UNTIL(disk_store_may_hold(rig.store, &object.guoid));
	assert_int_equal(rig_read_range(0, 20), 20);
	assert_one_warning("not keeping up");
}

static void the_backlog_of_a_slow_disk_is_bounded(void **state)
{
	uint32_t number = 100;

	rig.parameters.size_bytes = 1024 * MIB;
	open_with_objects();
	faults.writes_hang = true;
	rig.object_size = 65536;
	while (rig_offer(number, 0) == DISK_STORED)
		number++;
	assert_in_range(rig_counters().unsynced_bytes, 32 * MIB, 65 * MIB);
	assert_int_equal(rig_counters().skipped_busy, 1);
	assert_true(rig_read(number - 1));
	assert_one_warning("not keeping up");
	faults.write_error = EIO;
}

static void a_deleted_file_is_noticed(void **state)
{
	open_with_objects();
	assert_int_equal(unlink(rig_extent_path(1)), 0);
	rig_insert_range(20, 21);
	rig_settle();
	assert_int_equal(rig_counters().write_errors, 1);
	assert_one_warning("cannot write");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(a_full_disk_keeps_what_it_has_and_resumes),
		RIG_TEST(a_bad_sector_costs_one_object),
		RIG_TEST(objects_return_with_the_disk),
		RIG_TEST(a_hung_disk_is_passed_by_until_it_answers),
		RIG_TEST(the_backlog_of_a_slow_disk_is_bounded),
		RIG_TEST(a_deleted_file_is_noticed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
