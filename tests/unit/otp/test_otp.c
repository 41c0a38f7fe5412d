#include "tests/unit/unit.h"

#include "lib/otp/otp.h"
#include "lib/random/random.h"

static void a_guoid_is_the_start_of_the_sha256(void **state)
{
	char text[GUOID_TEXT_SIZE];
	struct guoid guoid, parsed;

	guoid_compute(&guoid, "abc", 3);
	assert_string_equal(guoid_format(&guoid, text), "ba7816bf8f01cfea414140de5dae2223b00361a3");
	assert_int_equal(guoid_parse(&parsed, "BA7816BF8F01CFEA414140DE5DAE2223B00361A3"), 0);
	assert_true(guoid_matches(&parsed, "abc", 3));
	assert_false(guoid_matches(&parsed, "abd", 3));
	assert_true(guoid_parse(&parsed, "ba7816bf") < 0);
	assert_true(guoid_parse(&parsed, "ga7816bf8f01cfea414140de5dae2223b00361a3") < 0);
}

static struct otp_header with_range(uint32_t offset, uint32_t length)
{
	return (struct otp_header){.offset = htobe32(offset), .length = htobe32(length)};
}

static void a_request_gets_every_segment_that_its_range_touches(void **state)
{
	struct random random = random_seeded(1);

	for (int round = 0; round < 20000; round++) {
		uint32_t size = 1 + random_below(&random, OTP_MAX_OBJECT_SIZE);
		uint32_t offset = random_below(&random, 140) * 512;
		uint32_t length = (uint32_t)random_next(&random) >> random_below(&random, 32);
		uint64_t end = length ? (uint64_t)offset + length : size;
		struct otp_header request = with_range(offset, length);
		uint64_t expected = 0;

		for (uint32_t at = offset; offset % 1024 == 0 && at < size && at < end; at += 1024)
			expected |= UINT64_C(1) << at / 1024;
		assert_int_equal(otp_requested_segments(&request, size), expected);
	}
}

static void data_carries_whole_segments_of_its_object(void **state)
{
	static const struct {
		uint32_t offset, object_size, payload_size;
		uint64_t segments;
	} cases[] = {
		{0, 1, 1, 1},	    {1024, 2500, 1476, 6}, {64512, 65536, 1024, UINT64_C(1) << 63},
		{0, 2500, 1000, 0}, {2048, 2500, 1024, 0}, {512, 2500, 1024, 0},
		{0, 0, 0, 0},	    {0, 65537, 1024, 0},   {0, 2500, 0, 0},
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		struct otp_header data = with_range(cases[i].offset, cases[i].object_size);

		assert_int_equal(otp_carried_segments(&data, cases[i].payload_size),
				 cases[i].segments);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_guoid_is_the_start_of_the_sha256),
		cmocka_unit_test(a_request_gets_every_segment_that_its_range_touches),
		cmocka_unit_test(data_carries_whole_segments_of_its_object),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
