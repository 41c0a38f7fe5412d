#include "lib/container/heap.h"
#include "lib/container/list.h"
#include "lib/random/random.h"
#include "tests/unit/unit.h"

#define IDS 500

struct record {
	uint64_t id;
	struct list_link link;
	uint32_t position;
};

static void map_agrees_with_an_array(void **state)
{
	struct random random = random_seeded(1);
	uint32_t slots[IDS];
	struct id_map map;

	memset(slots, 0xff, sizeof(slots));
	assert_int_equal(id_map_init(&map, sizeof(struct record), 0, 7), 0);
	for (int step = 0; step < 50000; step++) {
		uint64_t id = random_below(&random, IDS);

		assert_int_equal(id_map_find(&map, id), slots[id]);
		if (slots[id] == NO_SLOT) {
			slots[id] = id_map_add(&map, id);
			assert_true(id_map_holds(&map, slots[id]));
		} else {
			id_map_remove(&map, slots[id]);
			assert_false(id_map_holds(&map, slots[id]));
			slots[id] = NO_SLOT;
		}
	}
	id_map_free(&map);
}

static void bounded_map_refuses_one_more(void **state)
{
	struct id_map map;

	assert_int_equal(id_map_init(&map, sizeof(struct record), 3, 0), 0);
	for (uint64_t id = 0; id < 3; id++)
		assert_int_equal(id_map_add(&map, id), id);
	assert_int_equal(id_map_add(&map, 3), NO_SLOT);
	id_map_remove(&map, 1);
	assert_int_equal(id_map_add(&map, 3), 1);
	id_map_free(&map);
}

static void growth_is_as_foretold(void **state)
{
	struct id_map map;

	assert_int_equal(id_map_init(&map, sizeof(struct record), 0, 0), 0);
	for (uint64_t id = 0; id < IDS; id++) {
		id_map_add(&map, id);
		assert_int_equal(map.room, id_map_grown_room(map.count));
	}
	id_map_free(&map);
}

static void list_keeps_order(void **state)
{
	struct list list = LIST_OF(struct record, link);
	const uint32_t expected[] = {2, 3, 0};
	struct id_map map;

	assert_int_equal(id_map_init(&map, sizeof(struct record), 4, 0), 0);
	for (uint64_t id = 0; id < 4; id++)
		list_push(&list, &map, id_map_add(&map, id));
	list_renew(&list, &map, 0);
	list_remove(&list, &map, 1);
	for (int i = 0; i < 3; i++) {
		assert_int_equal(list.oldest, expected[i]);
		list_remove(&list, &map, list.oldest);
	}
	assert_int_equal(list.newest, NO_SLOT);
	id_map_free(&map);
}

static void heap_orders_by_key_then_age(void **state)
{
	struct heap heap = HEAP_OF(struct record, position);
	struct random random = random_seeded(2);
	struct heap_item last = {.key = -1};
	struct id_map map;

	assert_int_equal(id_map_init(&map, sizeof(struct record), IDS, 0), 0);
	assert_int_equal(heap_reserve(&heap, IDS), 0);
	for (uint64_t id = 0; id < IDS; id++)
		heap_push(&heap, &map, id_map_add(&map, id), (double)random_below(&random, 20));
	for (uint32_t slot = 0; slot < IDS; slot++)
		heap_update(&heap, &map, slot, (double)random_below(&random, 20));
	for (uint32_t slot = 0; slot < IDS; slot += 2)
		heap_remove(&heap, &map, slot);
	assert_int_equal(heap.count, IDS / 2);
	while (heap.count) {
		struct heap_item item = *heap_least(&heap);

		assert_true(item.slot % 2);
		assert_true(item.key > last.key || (item.key == last.key && item.slot > last.slot));
		heap_remove(&heap, &map, item.slot);
		last = item;
	}
	heap_free(&heap);
	id_map_free(&map);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(map_agrees_with_an_array),
		cmocka_unit_test(bounded_map_refuses_one_more),
		cmocka_unit_test(growth_is_as_foretold),
		cmocka_unit_test(list_keeps_order),
		cmocka_unit_test(heap_orders_by_key_then_age),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
