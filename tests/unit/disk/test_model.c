/* Random histories, checked against what a store promises of each object. */
#include "lib/random/random.h"
#include "tests/unit/disk/rig.h"

#define OBJECTS 300

enum promise {
	ABSENT,
	UNSYNCED,
	DURABLE,
	EITHER,
};

static enum promise promises[OBJECTS];

static void change_promises(enum promise from, enum promise to)
{
	for (uint32_t number = 0; number < OBJECTS; number++)
		if (promises[number] == from)
			promises[number] = to;
}

static void check(uint32_t number, bool evicts)
{
	bool found = rig_read(number);

	if (promises[number] == ABSENT)
		assert_false(found);
	else if (promises[number] != EITHER && !evicts)
		assert_true(found);
}

static void restart(struct random *random)
{
	if (random_below(random, 2)) {
		rig_crash();
		change_promises(UNSYNCED, EITHER);
	} else {
		rig_close();
		change_promises(UNSYNCED, DURABLE);
	}
	assert_true(rig_directory_size() <= rig.parameters.size_bytes + 16 * KIB);
	rig.parameters.backend = DISK_BACKEND_IO_URING + random_below(random, 2);
	rig_open_only();
}

static void step(struct random *random, bool evicts)
{
	uint32_t number = random_below(random, OBJECTS);
	uint32_t choice = random_below(random, 1000);

	if (choice < 500) {
		rig_insert_range(number, number + 1);
		if (promises[number] != DURABLE)
			promises[number] = UNSYNCED;
	} else if (choice < 600) {
		assert_true(rig_purge(number) >= 0);
		promises[number] = ABSENT;
	} else if (choice < 603) {
		assert_true(disk_store_purge(rig.store, NULL, NULL) >= 0);
		memset(promises, 0, sizeof(promises));
	} else if (choice < 615) {
		restart(random);
	} else if (choice < 625) {
		rig_settle();
		change_promises(UNSYNCED, DURABLE);
	} else if (choice < 630) {
		disk_store_scrub(rig.store);
	} else {
		RIG_POLL_UNTIL(!rig_counters().recovering);
		check(number, evicts);
	}
}

static void run_history(uint64_t seed, bool evicts)
{
	struct random random = random_seeded(seed);

	memset(promises, 0, sizeof(promises));
	rig_open();
	for (int i = 0; i < 1200; i++)
		step(&random, evicts);
	rig_reopen();
	for (uint32_t number = 0; number < OBJECTS; number++)
		check(number, evicts);
	assert_int_equal(rig.warnings, 0);
}

static void with_room_nothing_is_lost_and_nothing_purged_returns(void **state)
{
	rig.parameters.size_bytes = 64 * MIB;
	run_history(1, false);
}

static void under_eviction_nothing_purged_returns(void **state)
{
	rig.parameters.size_bytes = MIB;
	run_history(2, true);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(with_room_nothing_is_lost_and_nothing_purged_returns),
		RIG_TEST(under_eviction_nothing_purged_returns),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
