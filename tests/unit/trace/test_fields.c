#include "lib/random/hash.h"
#include "lib/trace/fields.h"
#include "tests/unit/unit.h"

static void reads_numbers_as_spreadsheets_show_them(void **state)
{
	static const char *const english[] = {"1839",  "+1839",	    "1839.0",	"1839.000",
					      "1,839", "1,839.00",  "1 839",	"1\u202f839",
					      "1'839", "1.839E+03", "1.83900e3"};
	uint64_t number;

	for (size_t i = 0; i < sizeof(english) / sizeof(english[0]); i++) {
		assert_true(field_number(english[i], ',', &number));
		assert_int_equal(number, 1839);
	}
	assert_true(field_number("1.234.567,00", '.', &number));
	assert_int_equal(number, 1234567);
}

static void refuses_what_is_ambiguous_or_rounded(void **state)
{
	static const char *const refused[] = {"",
					      "-1",
					      "1.5",
					      "1.000",
					      "1.839",
					      "18,39",
					      "1839,123",
					      "1.84E+03",
					      "1.8395E+03",
					      "1.0E",
					      "12 KB",
					      "0x10",
					      "99999999999999999999"};
	uint64_t number;

	for (size_t i = 0; i < sizeof(refused) / sizeof(refused[0]); i++)
		assert_false(field_number(refused[i], ',', &number));
	assert_false(field_number("1,000", '.', &number));
}

static void splits_quoted_fields(void **state)
{
	char line[] = " a , \"b,\"\"c\"\"\",,d\"e", open[] = "a,\"b", blanks[] = "  1 \t two  ";
	char *fields[MOST_FIELDS];

	assert_false(fields_continue(line, ','));
	assert_int_equal(fields_split(line, ',', fields), 4);
	assert_string_equal(fields[0], "a");
	assert_string_equal(fields[1], "b,\"c\"");
	assert_string_equal(fields[2], "");
	assert_string_equal(fields[3], "d\"e");
	assert_true(fields_continue(open, ','));
	assert_int_equal(fields_split(open, ',', fields), -1);
	assert_int_equal(fields_split(blanks, ' ', fields), 2);
	assert_string_equal(fields[1], "two");
}

static void different_names_get_different_ids(void **state)
{
	assert_int_equal(field_id("7"), hash_mix(7));
	assert_int_not_equal(field_id("007"), field_id("7"));
	assert_int_not_equal(field_id("18446744073709551623"), field_id("7"));
	assert_int_not_equal(field_id("/a/long/path/1"), field_id("/a/long/path/2"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(reads_numbers_as_spreadsheets_show_them),
		cmocka_unit_test(refuses_what_is_ambiguous_or_rounded),
		cmocka_unit_test(splits_quoted_fields),
		cmocka_unit_test(different_names_get_different_ids),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
