#include "tests/unit/unit.h"

#include <errno.h>

#include "lib/manifest/listing.h"
#include "lib/random/random.h"

static size_t encode(uint8_t *bytes, const struct listing_entry *entries, size_t count)
{
	size_t size = LISTING_HEADER_SIZE;

	memcpy(bytes, listing_header, size);
	for (size_t i = 0; i < count; i++)
		size += listing_entry_encode(&entries[i], bytes + size);
	return size;
}

/* Returns the number of entries, or the error. */
static int read_all(const uint8_t *bytes, size_t size)
{
	struct listing_reader reader;
	struct listing_entry entry;
	int count = 0, result = listing_open(&reader, bytes, size, NULL);

	while (result >= 0 && (result = listing_next(&reader, &entry, NULL)) > 0) {
		assert_null(strchr(entry.name, '/'));
		assert_string_not_equal(entry.name, "..");
		assert_in_range(entry.depth, 0, count++);
	}
	return result < 0 ? result : count;
}

static const struct listing_entry tree[] = {
	{LISTING_DIRECTORY, 0, "a.", {.size = 0}, ""},
	{LISTING_LINK, 1, "z", {.size = 0}, "../b"},
	{LISTING_EXECUTABLE, 0, "b", {.object_size = 3, .size = 3}, ""},
	{LISTING_DIRECTORY, 0, "c", {.size = 0}, ""},
	{LISTING_FILE, 1, "a", {.size = 0}, ""},
};

static void a_damaged_listing_yields_only_safe_entries(void **state)
{
	static uint8_t bytes[2 * LISTING_MAX_ENTRY_SIZE];
	struct random random = random_seeded(1);
	int refused = 0;

	assert_int_equal(read_all(bytes, encode(bytes, tree, 5)), 5);
	for (int round = 0; round < 20000; round++) {
		size_t size = encode(bytes, tree, 5);

		bytes[random_below(&random, size)] = "./\0\1\2\3\4\xff"[random_below(&random, 8)];
		refused += read_all(bytes, size - random_below(&random, 2)) < 0;
	}
	assert_true(refused > 10000);
}

static void too_deep_a_tree_is_refused(void **state)
{
	static struct listing_entry chain[LISTING_MAX_DEPTH + 1];
	static uint8_t bytes[2 * LISTING_MAX_ENTRY_SIZE];

	for (unsigned int depth = 0; depth <= LISTING_MAX_DEPTH; depth++)
		chain[depth] = (struct listing_entry){LISTING_DIRECTORY, depth, .name = "d"};
	assert_int_equal(read_all(bytes, encode(bytes, chain, LISTING_MAX_DEPTH)),
			 LISTING_MAX_DEPTH);
	assert_int_equal(read_all(bytes, encode(bytes, chain, LISTING_MAX_DEPTH + 1)), -EBADMSG);
	assert_int_equal(read_all(bytes, encode(bytes, chain + 1, 1)), -EBADMSG);
}

static void a_link_may_climb_only_first_and_only_to_the_top(void **state)
{
	assert_true(listing_link_is_safe("./../../a/b", 2));
	assert_true(listing_link_is_safe("..a/...", 0));
	assert_false(listing_link_is_safe("../../a", 1));
	assert_false(listing_link_is_safe("..//..", 1));
	assert_false(listing_link_is_safe("a/..", 5));
	assert_false(listing_link_is_safe("/a", 5));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_damaged_listing_yields_only_safe_entries),
		cmocka_unit_test(too_deep_a_tree_is_refused),
		cmocka_unit_test(a_link_may_climb_only_first_and_only_to_the_top),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
