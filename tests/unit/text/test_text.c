#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "lib/text/reader.h"
#include "lib/text/suggest.h"
#include "tests/unit/unit.h"

#define BOM "\xef\xbb\xbf"

struct input {
	const char *bytes;
	size_t size, step;
};

static ssize_t read_in_steps(void *context, void *buffer, size_t size, struct error *error)
{
	struct input *input = context;

	size = MIN(size, MIN(input->size, input->step));
	memcpy(buffer, input->bytes, size);
	input->bytes += size;
	input->size -= size;
	return (ssize_t)size;
}

/* Joins the lines with `|`. Returns the reader's last status. */
static int read_all(struct input input, size_t longest, char *joined, uint64_t *line_number)
{
	struct text_reader *reader = text_reader_create(read_in_steps, &input, longest);
	size_t length;
	char *line;
	int status;

	*joined = '\0';
	while ((status = text_reader_next(reader, &line, &length, NULL)) == 1) {
		assert_int_equal(length, strlen(line));
		joined = stpcpy(stpcpy(joined, line), "|");
	}
	*line_number = text_reader_line_number(reader);
	text_reader_free(reader);
	return status;
}

static size_t encode(const char *encoding, const char *text, char *out, size_t size)
{
	iconv_t converter = iconv_open(encoding, "UTF-8");
	size_t left = strlen(text), room = size;

	assert_int_equal(iconv(converter, (char **)&text, &left, &out, &room), 0);
	iconv_close(converter);
	return size - room;
}

static void every_encoding_and_line_end_gives_the_same_lines(void **state)
{
	static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE",
						"UTF-32BE"};
	static const char *const texts[] = {
		"a é\n\n𝄞 b\n",
		"a é\r\n\r\n𝄞 b\r\n",
		BOM "a é\r\r𝄞 b",
	};
	char bytes[128], joined[128];
	uint64_t lines;

	for (size_t i = 0; i < 5 * 3; i++) {
		size_t size = encode(encodings[i / 3], texts[i % 3], bytes, sizeof(bytes));

		for (size_t step = 1; step <= size; step++) {
			assert_int_equal(
				read_all((struct input){bytes, size, step}, 16, joined, &lines), 0);
			assert_string_equal(joined, "a é||𝄞 b|");
			assert_int_equal(lines, 3);
		}
	}
}

static void text_longer_than_the_buffers_comes_out_whole(void **state)
{
	enum {
		LINES = 40000,
		SIZE = LINES * 16
	};
	char *text = malloc(SIZE), *bytes = malloc(SIZE), *joined = malloc(SIZE), *end = text;
	uint64_t lines;
	size_t size;

	for (int i = 0; i < LINES; i++)
		end = stpcpy(end, "x€€€€\n");
	size = encode("UTF-16LE", text, bytes, SIZE);
	assert_int_equal(read_all((struct input){bytes, size, SIZE}, 13, joined, &lines), 0);
	for (end = joined; (end = strchr(end, '|'));)
		*end = '\n';
	assert_string_equal(joined, text);
	free(text);
	free(bytes);
	free(joined);
}

#define ASSERT_FAILS_ON_LINE_2(literal, code)                                 \
	do {                                                                  \
		struct input input = {literal, sizeof(literal) - 1, 64};      \
		assert_int_equal(read_all(input, 4, joined, &line), -(code)); \
		assert_int_equal(line, 2);                                    \
	} while (0)

static void what_is_not_text_fails_on_its_own_line(void **state)
{
	char joined[64];
	uint64_t line;

	ASSERT_FAILS_ON_LINE_2("1234\n12345\n", E2BIG);
	ASSERT_FAILS_ON_LINE_2("12\n1\0002\n", EILSEQ);
	ASSERT_FAILS_ON_LINE_2("a\0\n\0b", EILSEQ);
	ASSERT_FAILS_ON_LINE_2("a\0\n\0\0\xdcx\0", EILSEQ);
}

static void nothing_is_no_lines_and_a_code_page_passes(void **state)
{
	char joined[64];
	uint64_t lines;

	assert_int_equal(read_all((struct input){"", 0, 1}, 4, joined, &lines), 0);
	assert_int_equal(lines, 0);
	assert_int_equal(read_all((struct input){"caf\xe9", 4, 1}, 4, joined, &lines), 0);
	assert_string_equal(joined, "caf\xe9|");
}

static void trimming_takes_wide_blanks_and_spares_letters(void **state)
{
	assert_string_equal(text_trim((char[]){BOM " \t\xc2\xa0x y\xe2\x80\x8b \x1a"}), "x y");
	assert_string_equal(text_trim((char[]){"voilà"}), "voilà");
	assert_string_equal(text_trim((char[]){"  "}), "");
}

static void only_close_words_are_suggested(void **state)
{
	static const char *const words[] = {"mode", "memory", "policy", NULL};

	assert_string_equal(suggest_word("memroy", words), "memory");
	assert_string_equal(suggest_word("MODES", words), "mode");
	assert_string_equal(suggest_word("cache_policy", words), "policy");
	assert_null(suggest_word("quota", words));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_encoding_and_line_end_gives_the_same_lines),
		cmocka_unit_test(text_longer_than_the_buffers_comes_out_whole),
		cmocka_unit_test(what_is_not_text_fails_on_its_own_line),
		cmocka_unit_test(nothing_is_no_lines_and_a_code_page_passes),
		cmocka_unit_test(trimming_takes_wide_blanks_and_spares_letters),
		cmocka_unit_test(only_close_words_are_suggested),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
