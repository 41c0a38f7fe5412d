#include "tests/unit/unit.h"

#include "lib/http/digest.h"

#define MONDAY	   "Mon, 01 Jan 2024 00:00:00 GMT"
#define TUESDAY	   "Tue, 02 Jan 2024 00:00:00 GMT"
#define ABC_SHA256 "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"

static const struct http_resource resource = {"\"v1\"", TUESDAY, 100};

#define EVALUATE(...)  http_evaluate(&(struct http_conditions){__VA_ARGS__}, &resource, &range)
#define FRESHNESS(...) http_freshness_s(&(struct http_cache_fields){__VA_ARGS__}, 0)

static void ranges_are_cut_to_the_resource(void **state)
{
	static const struct {
		const char *text;
		int status;
		uint64_t offset, length;
	} cases[] = {
		{"bytes=0-0", 206, 0, 1},     {"bytes=90-", 206, 90, 10},
		{"bytes=-10", 206, 90, 10},   {"bytes=-500", 206, 0, 100},
		{"bytes=100-", 416, 0, 0},    {"bytes=5-99999999999999999999999", 206, 5, 95},
		{"bytes=-0", 416, 0, 0},      {"bytes=5-4", 200, 0, 0},
		{"bytes=0-1,5-6", 200, 0, 0}, {"bytes=", 200, 0, 0},
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct http_range range = {0};

		assert_int_equal(EVALUATE(.range = cases[i].text), cases[i].status);
		if (cases[i].status != 206)
			continue;
		assert_int_equal(range.offset, cases[i].offset);
		assert_int_equal(range.length, cases[i].length);
	}
}

static void conditions_follow_their_order(void **state)
{
	struct http_range range;

	assert_int_equal(EVALUATE(.if_none_match = "\"a,b\", W/\"v1\""), 304);
	assert_int_equal(EVALUATE(.if_none_match = "\"v\"", .if_modified_since = TUESDAY), 200);
	assert_int_equal(EVALUATE(.if_modified_since = TUESDAY), 304);
	assert_int_equal(EVALUATE(.if_modified_since = MONDAY), 200);
	assert_int_equal(EVALUATE(.if_modified_since = "soon"), 200);
	assert_int_equal(EVALUATE(.if_match = "W/\"v1\""), 412);
	assert_int_equal(EVALUATE(.if_match = "*", .if_unmodified_since = MONDAY), 200);
	assert_int_equal(EVALUATE(.if_unmodified_since = MONDAY), 412);
	assert_int_equal(EVALUATE(.range = "bytes=1-", .if_range = "\"v1\""), 206);
	assert_int_equal(EVALUATE(.range = "bytes=1-", .if_range = "\"v0\""), 200);
	assert_int_equal(EVALUATE(.range = "bytes=1-", .if_range = TUESDAY), 206);
}

static void freshness_is_that_of_a_shared_cache(void **state)
{
	assert_int_equal(FRESHNESS(.cache_control = "public"), -1);
	assert_int_equal(FRESHNESS(.cache_control = "max-age=9, S-Maxage=\"5\"", .age = "2"), 3);
	assert_int_equal(FRESHNESS(.cache_control = "x=\"no-store, b\", max-age=9"), 9);
	assert_int_equal(FRESHNESS(.cache_control = "max-age=9,no-cache"), 0);
	assert_int_equal(FRESHNESS(.cache_control = "max-age=9", .vary = "*"), 0);
	assert_int_equal(FRESHNESS(.expires = TUESDAY, .date = MONDAY), 86400);
	assert_int_equal(FRESHNESS(.expires = "0", .date = MONDAY), 0);
	assert_true(http_is_private(&(struct http_cache_fields){.cache_control = "a, Private"}));
}

static bool passes(const char *path, const char *body)
{
	struct digest_check check = {0};
	bool passed;

	digest_check_start(&check, path);
	digest_check_add(&check, body, 3);
	passed = digest_check_passes(&check);
	digest_check_release(&check);
	return passed;
}

static void a_body_is_checked_where_the_path_promises_its_hash(void **state)
{
	assert_true(passes("/v2/a/blobs/sha256:" ABC_SHA256, "abc"));
	assert_false(passes("/v2/a/blobs/sha256:" ABC_SHA256 "?x", "abd"));
	assert_false(passes("/dists/by-hash/SHA256/" ABC_SHA256, "abd"));
	assert_true(passes("/v2/a/referrers/sha256:" ABC_SHA256, "abd"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ranges_are_cut_to_the_resource),
		cmocka_unit_test(conditions_follow_their_order),
		cmocka_unit_test(freshness_is_that_of_a_shared_cache),
		cmocka_unit_test(a_body_is_checked_where_the_path_promises_its_hash),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
