#include "tests/unit/unit.h"

#include <errno.h>

#include "lib/name/message.h"
#include "lib/random/random.h"

static struct name_record sample_record(void)
{
	struct name_record record = {
		.site = 7,
		.version = 42,
		.expires_ms = 1000,
		.status = 200,
		.content = reference_of_object("abc", 3),
	};

	name_hash(&record.name_hash, "/file");
	name_record_set(&record, NAME_CONTENT_TYPE, "text/plain");
	return record;
}

static void a_record_survives_signing(void **state)
{
	struct name_record record = sample_record(), read;
	uint8_t bytes[NAME_RECORD_MAX_SIZE];
	int size = name_record_sign(&record, *state, bytes);

	assert_int_equal(name_record_verify(&read, bytes, size, NULL), 0);
	assert_true(public_key_equal(&read.key, signing_key_public(*state)));
	assert_true(reference_equal(&read.content, &record.content));
	assert_true(guoid_matches(&read.name_hash, "/file", 5));
	assert_int_equal(read.site, 7);
	assert_int_equal(read.version, 42);
	assert_int_equal(read.final_size, 3);
	assert_string_equal(read.attributes[NAME_CONTENT_TYPE], "text/plain");
	assert_true(name_record_is_cacheable(&read, 999));
	assert_false(name_record_is_cacheable(&read, 1000));
}

static void no_byte_of_a_record_can_be_changed_or_cut(void **state)
{
	struct name_record record = sample_record();
	struct random random = random_seeded(1);
	uint8_t bytes[NAME_RECORD_MAX_SIZE];
	int size = name_record_sign(&record, *state, bytes);

	for (int at = 0; at < size; at++) {
		uint8_t bit = 1U << random_below(&random, 8);

		assert_int_equal(name_record_verify(&record, bytes, at, NULL), -EBADMSG);
		bytes[at] ^= bit;
		assert_int_equal(name_record_verify(&record, bytes, size, NULL), -EBADMSG);
		bytes[at] ^= bit;
	}
}

static void an_attribute_cannot_hold_a_line_break(void **state)
{
	struct name_record record = sample_record();
	uint8_t bytes[NAME_RECORD_MAX_SIZE];
	int size;

	assert_false(name_record_set(&record, NAME_ETAG, "a\r\nSet-Cookie: b"));
	strcpy(record.attributes[NAME_ETAG], "a\r\nSet-Cookie: b");
	size = name_record_sign(&record, *state, bytes);
	assert_int_equal(name_record_verify(&record, bytes, size, NULL), -EBADMSG);
}

static void attributes_that_do_not_fit_are_left_out(void **state)
{
	struct name_record record = sample_record();
	uint8_t bytes[NAME_RECORD_MAX_SIZE];
	int size;

	for (int attribute = 0; attribute < NAME_ATTRIBUTE_COUNT; attribute++)
		memset(record.attributes[attribute], 'x', NAME_ATTRIBUTE_TEXT_SIZE - 1);
	size = name_record_sign(&record, *state, bytes);
	assert_int_equal(name_record_verify(&record, bytes, size, NULL), 0);
	assert_int_equal(strlen(record.attributes[NAME_ETAG]), 255);
	assert_string_equal(record.attributes[NAME_LINK], "");
}

static void a_query_is_padded_and_bound_to_its_hash(void **state)
{
	struct name_query query = {.version = 5, .waited_ms = 6, .name = "/a\ntext/x, b"}, read;
	struct otp_header header = {0};
	uint8_t body[NAME_QUERY_MAX_SIZE];
	size_t size = name_query_encode(&query, body);

	assert_int_equal(size, NAME_QUERY_MIN_SIZE);
	assert_int_equal(name_query_decode(&read, &header, body, size), -EBADMSG);
	name_hash(&header.guoid, query.name);
	assert_int_equal(name_query_decode(&read, &header, body, 50), -EBADMSG);
	assert_int_equal(name_query_decode(&read, &header, body, size), 0);
	assert_string_equal(read.name, query.name);
	assert_int_equal(read.version, 5);
	assert_int_equal(read.waited_ms, 6);
	assert_false(name_is_valid("a"));
	assert_false(name_is_valid("/a b"));
	assert_false(name_is_valid("/a\nb\nc"));
	assert_false(name_is_valid("/a\nb\r"));
}

static int make_key(void **state)
{
	*state = signing_key_from_seed((uint8_t[KEY_SEED_SIZE]){1});
	return !*state;
}

static int free_key(void **state)
{
	signing_key_free(*state);
	return 0;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_record_survives_signing),
		cmocka_unit_test(no_byte_of_a_record_can_be_changed_or_cut),
		cmocka_unit_test(an_attribute_cannot_hold_a_line_break),
		cmocka_unit_test(attributes_that_do_not_fit_are_left_out),
		cmocka_unit_test(a_query_is_padded_and_bound_to_its_hash),
	};

	return cmocka_run_group_tests(tests, make_key, free_key);
}
