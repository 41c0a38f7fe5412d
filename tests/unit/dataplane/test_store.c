#include <math.h>

#include "tests/unit/dataplane/rig.h"

static struct object object;

/* The cache trusts the name that it is offered, which spares these tests the hashing. */
static void make_numbered(uint64_t number, uint32_t size)
{
	object.size = size;
	memset(object.bytes, (int)number, size);
	object.guoid = (struct guoid){0};
	memcpy(&object.guoid, &number, sizeof(number));
}

static void check_residents(const struct rig *rig)
{
	static uint8_t bytes[OTP_MAX_OBJECT_SIZE];
	uint64_t total = 0, number;

	for (uint32_t i = 0; i < rig->cache.residents_used; i++) {
		const struct resident *resident = &rig->cache.residents[i];

		if (resident->size == 0)
			continue;
		memcpy(&number, &resident->guoid, sizeof(number));
		make_numbered(number, resident->size);
		assert_int_equal(cache_read(&rig->cache, &resident->guoid, bytes), object.size);
		assert_int_equal(memcmp(bytes, object.bytes, object.size), 0);
		total += resident->size;
	}
	assert_int_equal(total, cache_used_bytes(&rig->cache));
}

/* Touches scatter the order of eviction, and each phase leaves its remains among the next's. */
static void churn_of_mixed_sizes_leaves_memory_full_of_objects(void **state)
{
	static const uint32_t phases[][2] = {
		{1, 65536}, {600, 3000}, {30000, 65536}, {1, 8192}, {1, 65536}};
	struct rig *rig = *state;
	uint64_t number = 0;

	for (size_t phase = 0; phase < RTE_DIM(phases); phase++) {
		double least = phases[phase][0], most = phases[phase][1];

		for (uint64_t offered = 0; offered < 2 * RIG_MEMORY; offered += object.size) {
			make_numbered(++number,
				      (uint32_t)(least *
						 pow(most / least, random_fraction(&rig->random))));
			assert_true(rig_store(rig, &object));
			cache_touch(&rig->cache,
				    &rig->cache
					     .residents[random_below(&rig->random,
								     rig->cache.residents_used)]
					     .guoid,
				    0, 0);
		}
		assert_in_range(cache_used_bytes(&rig->cache), RIG_MEMORY / 100 * 97, RIG_MEMORY);
	}
	check_residents(rig);
}

static void tiny_objects_are_bounded_by_their_number(void **state)
{
	struct rig *rig = *state;

	for (uint64_t number = 1; number < 2 * rig->cache.max_objects; number++) {
		make_numbered(number, 10);
		assert_true(rig_store(rig, &object));
	}
	assert_int_equal(rig->cache.counters.objects, rig->cache.max_objects);
	check_residents(rig);
}

static void removed_bytes_stay_until_the_reader_moves_on(void **state)
{
	struct rig *rig = *state;
	struct store *store = rig->dataplane->store;
	uint64_t first, second;

	rte_rcu_qsbr_thread_register(rig->dataplane->readers, 0);
	rte_rcu_qsbr_thread_online(rig->dataplane->readers, 0);
	make_numbered(1, OTP_SEGMENT_SIZE);
	rig_store(rig, &object);
	first = store_find(store, &object.guoid);
	cache_drop(&rig->cache, &object.guoid);
	store_reclaim(store);

	make_numbered(2, OTP_SEGMENT_SIZE);
	rig_store(rig, &object);
	second = store_find(store, &object.guoid);
	assert_int_not_equal(locator_unit(first), locator_unit(second));
	assert_int_equal(*locator_bytes(first, store_base(store)), 1);

	rte_rcu_qsbr_quiescent(rig->dataplane->readers, 0);
	store_reclaim(store);
	make_numbered(3, OTP_SEGMENT_SIZE);
	rig_store(rig, &object);
	assert_int_equal(*locator_bytes(first, store_base(store)), 3);
}

int test_store(void)
{
	const struct CMUnitTest store[] = {
		rig_test(churn_of_mixed_sizes_leaves_memory_full_of_objects),
		rig_test(tiny_objects_are_bounded_by_their_number),
		rig_test(removed_bytes_stay_until_the_reader_moves_on),
	};

	return cmocka_run_group_tests(store, NULL, NULL);
}
