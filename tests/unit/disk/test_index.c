#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>

#include "lib/disk/index.h"
#include "lib/random/random.h"
#include "tests/unit/unit.h"

static uint64_t key_of(uint64_t number)
{
	return hash_mix(number + 1);
}

static void it_agrees_with_an_array(void **state)
{
	static uint32_t ordinals[3000];
	struct disk_index *index = disk_index_create(3000);
	struct random random = random_seeded(1);

	for (uint32_t step = 1; step < 100000; step++) {
		uint32_t number = random_below(&random, 3000);
		struct disk_place place;

		assert_int_equal(disk_index_may_hold(index, key_of(number)), ordinals[number] != 0);
		assert_int_equal(disk_index_find(index, key_of(number), &place) ? place.ordinal : 0,
				 ordinals[number]);
		ordinals[number] = random_below(&random, 3) > 0 ? step : 0;
		if (ordinals[number])
			assert_int_equal(
				disk_index_put(index, key_of(number), (struct disk_place){0, step}),
				0);
		else
			disk_index_remove(index, key_of(number));
	}
	disk_index_free(index);
}

static void it_holds_its_limit_and_refuses_far_more(void **state)
{
	struct disk_index *index = disk_index_create(100000);
	uint64_t count = 0;

	while (disk_index_put(index, key_of(count), (struct disk_place){0}) == 0)
		count++;
	assert_in_range(count, 100000, 120000);
	assert_int_equal(disk_index_put(index, key_of(count), (struct disk_place){0}), -ENOSPC);
	assert_true(disk_index_memory_bytes(index) <= 32 * count);
	disk_index_free(index);
}

struct race {
	struct disk_index *index;
	atomic_bool over;
	atomic_uint rounds, misses;
};

static void *probe_steady_keys(void *argument)
{
	struct race *race = argument;

	for (; !race->over; race->rounds++)
		for (uint64_t number = 0; number < 100; number++)
			race->misses += !disk_index_may_hold(race->index, key_of(number));
	return NULL;
}

static void a_prober_never_misses_a_held_key_while_others_move(void **state)
{
	struct race race = {.index = disk_index_create(65536)};
	pthread_t prober;

	for (uint64_t number = 0; number < 100; number++)
		disk_index_put(race.index, key_of(number), (struct disk_place){0});
	assert_int_equal(pthread_create(&prober, NULL, probe_steady_keys, &race), 0);
	while (race.rounds == 0)
		sched_yield();
	for (uint64_t number = 200; number < 120000; number++) {
		disk_index_put(race.index, key_of(number), (struct disk_place){0});
		disk_index_remove(race.index, key_of(number / 2 + 50));
	}
	race.over = true;
	pthread_join(prober, NULL);
	assert_int_equal(race.misses, 0);
	disk_index_free(race.index);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(it_agrees_with_an_array),
		cmocka_unit_test(it_holds_its_limit_and_refuses_far_more),
		cmocka_unit_test(a_prober_never_misses_a_held_key_while_others_move),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
