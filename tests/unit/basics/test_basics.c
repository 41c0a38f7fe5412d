#include "tests/unit/unit.h"

#include <arpa/inet.h>

#include "lib/net/address.h"
#include "lib/net/checksum.h"
#include "lib/random/zipf.h"
#include "lib/text/units.h"

static void sizes_are_read_as_people_write_them(void **state)
{
	static const char *const good[] = {"268435456", "256M",	 "256 MiB",
					   "256mb",	"0.25G", "256\xc2\xa0MB"};
	static const char *const bad[] = {"",	  "M",	  "-1",	 "256X",       "1.000",
					  "1,5G", "0x10", "1e3", "9999999999T"};
	struct error error;
	uint64_t bytes;

	for (size_t i = 0; i < sizeof(good) / sizeof(*good); i++) {
		assert_int_equal(parse_size(good[i], &bytes, NULL), 0);
		assert_int_equal(bytes, 256 << 20);
	}
	for (size_t i = 0; i < sizeof(bad) / sizeof(*bad); i++) {
		assert_true(parse_size(bad[i], &bytes, &error) < 0);
		assert_non_null(strstr(error.message, bad[i]));
	}
}

static void rates_and_times_need_their_units(void **state)
{
	uint64_t value;

	assert_int_equal(parse_rate("1.5 Gbit/s", &value, NULL), 0);
	assert_int_equal(value, 1500000000);
	assert_true(parse_rate("100M", &value, NULL) < 0);
	assert_true(parse_rate("100MBps", &value, NULL) < 0);
	assert_int_equal(parse_duration("250ms", &value, NULL), 0);
	assert_int_equal(value, 250000000);
	assert_true(parse_duration("250", &value, NULL) < 0);
	assert_true(parse_count("11", 1, 10, &value, NULL) < 0);
}

static bool contains(const char *prefix_text, const char *address_text)
{
	struct ip_address address;
	struct ip_prefix prefix;

	assert_int_equal(ip_prefix_parse(&prefix, prefix_text, NULL), 0);
	assert_int_equal(ip_address_parse(&address, address_text, NULL), 0);
	return ip_prefix_contains(&prefix, &address);
}

static void a_prefix_holds_only_addresses_of_its_version(void **state)
{
	struct ip_prefix prefix;

	assert_true(contains("192.0.2.9/25", "192.0.2.127"));
	assert_false(contains("192.0.2.9/25", "192.0.2.128"));
	assert_true(contains("2001:db8::/33", "2001:db8:7fff::1"));
	assert_false(contains("2001:db8::/33", "2001:db8:8000::1"));
	assert_false(contains("::/0", "192.0.2.1"));
	assert_false(contains("0.0.0.0/0", "2001:db8::1"));
	assert_true(ip_prefix_parse(&prefix, "192.0.2.0/33", NULL) < 0);
	assert_true(ip_prefix_parse(&prefix, "192.0.2.0/", NULL) < 0);
}

static void the_checksum_equals_the_textbook_one(void **state)
{
	struct random random = random_seeded(2);
	uint8_t bytes[1100];

	for (int round = 0; round < 2000; round++) {
		size_t start = random_below(&random, 8), size = random_below(&random, 1025);
		uint32_t sum = 0;

		random_fill(&random, bytes, sizeof(bytes));
		for (size_t i = 0; i < size; i++)
			sum += bytes[start + i] << (i % 2 ? 0 : 8);
		while (sum >> 16)
			sum = (sum & 0xffff) + (sum >> 16);
		assert_int_equal(ntohs(checksum_of_bytes(bytes + start, size)), sum);
	}
}

static void zipf_draws_the_first_rank_twice_as_often_as_the_second(void **state)
{
	struct random random = random_seeded(3);
	struct zipf *zipf = zipf_create(10, 1.0);
	unsigned counts[10] = {0};

	for (int i = 0; i < 100000; i++)
		counts[zipf_draw(zipf, &random)]++;
	zipf_free(zipf);
	assert_in_range(counts[0] * 100 / counts[1], 190, 210);
	assert_in_range(counts[0] * 10 / counts[9], 90, 110);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sizes_are_read_as_people_write_them),
		cmocka_unit_test(rates_and_times_need_their_units),
		cmocka_unit_test(a_prefix_holds_only_addresses_of_its_version),
		cmocka_unit_test(the_checksum_equals_the_textbook_one),
		cmocka_unit_test(zipf_draws_the_first_rank_twice_as_often_as_the_second),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
