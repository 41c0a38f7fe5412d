#include "lib/trace/fields.h"

#include <ctype.h>
#include <string.h>

#include "lib/random/hash.h"
#include "lib/text/reader.h"

#define DIGITS	    "0123456789"
#define MOST_DIGITS 19

static bool separates(char letter, char separator)
{
	return letter == separator || (separator == ' ' && letter == '\t');
}

static size_t leading_blanks(const char *text, char separator)
{
	size_t count = 0;

	while (text[count] == ' ' || (text[count] == '\t' && separator != '\t'))
		count++;
	return count;
}

/* Returns the separator or NUL that ends the field, or NULL if its quote is never closed. */
static const char *field_end(const char *at, char separator)
{
	for (; *at == '"'; at++)
		if (!(at = strchr(at + 1, '"')))
			return NULL;
	while (*at && !separates(*at, separator))
		at++;
	return at;
}

static char *unquote(char *field)
{
	char *out = field;

	if (*field != '"')
		return field;
	for (const char *in = field + 1; *in; in++)
		if (*in != '"' || *++in)
			*out++ = *in;
		else
			break;
	*out = '\0';
	return field;
}

int fields_split(char *line, char separator, char *fields[MOST_FIELDS])
{
	int count = 0;

	for (bool more = true; more && count < MOST_FIELDS;) {
		line += leading_blanks(line, separator);
		if (separator == ' ' && !*line)
			break;

		char *end = (char *)field_end(line, separator);

		if (!end)
			return -1;
		more = *end;
		*end = '\0';
		fields[count++] = text_trim(unquote(line));
		line = end + 1;
	}
	return count;
}

bool fields_continue(const char *line, char separator)
{
	if (!strchr(line, '"'))
		return false;
	while ((line = field_end(line + leading_blanks(line, separator), separator)) && *line)
		line++;
	return !line;
}

/* The length of the mark, if exactly three digits follow one. */
static size_t group_mark_length(const char *text, char group_mark)
{
	const char *const marks[] = {
		(const char[]){group_mark, '\0'}, " ", "'", "\u00a0", "\u202f", "\u2019"};

	for (size_t i = 0; i < sizeof(marks) / sizeof(marks[0]); i++) {
		size_t length = strlen(marks[i]);

		if (strncmp(text, marks[i], length) == 0 && strspn(text + length, DIGITS) == 3)
			return length;
	}
	return 0;
}

/* Appends the digits at `*text` to the number. Returns how many there were. */
static size_t take_digits(const char **text, uint64_t *number)
{
	size_t count = 0;

	for (; isdigit((unsigned char)**text); ++*text, count++)
		*number = *number * 10 + (**text - '0');
	return count;
}

/*
 * `text` follows the point of 1.839E+03. Fewer digits than the exponent would mean some were lost.
 */
static bool take_scientific(const char *text, uint64_t *number)
{
	size_t decimals = strspn(text, DIGITS);
	const char *rest = text + decimals + 1;
	uint64_t exponent = 0;

	if (toupper((unsigned char)text[decimals]) != 'E')
		return false;
	rest += *rest == '+';
	if (take_digits(&rest, &exponent) == 0 || *rest || exponent > decimals ||
	    exponent >= MOST_DIGITS || exponent + strspn(text + exponent, "0") != decimals)
		return false;
	for (size_t i = 0; i < exponent; i++)
		*number = *number * 10 + (text[i] - '0');
	return true;
}

bool field_number(const char *text, char group_mark, uint64_t *number)
{
	*number = 0;
	text += *text == '+';

	size_t leading = take_digits(&text, number), digits = leading;

	for (size_t mark; *text && leading <= 3 && (mark = group_mark_length(text, group_mark));) {
		text += mark;
		digits += take_digits(&text, number);
	}
	if (leading == 0 || digits > MOST_DIGITS)
		return false;
	if (*text != '.' && *text != ',')
		return *text == '\0';

	if (digits == 1 && take_scientific(text + 1, number))
		return true;

	size_t zeros = strspn(text + 1, "0");

	return text[1 + zeros] == '\0' && (zeros != 3 || digits > 3);
}

bool field_is_spreadsheet_error(const char *text)
{
	size_t letters = *text == '#' ? strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") : 0;

	return letters >= 3 && (text[1 + letters] == '!' || text[1 + letters] == '?' ||
				strncmp(text, "#N/A", 4) == 0);
}

uint64_t field_id(const char *text)
{
	const char *rest = text;
	uint64_t hash = 0;
	size_t length = take_digits(&rest, &hash);

	if (!*rest && length <= MOST_DIGITS && (*text != '0' || length == 1))
		return hash_mix(hash);
	length = strlen(text);
	hash = hash_mix(~length);
	for (size_t at = 0; at < length; at += sizeof(uint64_t)) {
		uint64_t word = 0;

		memcpy(&word, text + at, length - at < sizeof(word) ? length - at : sizeof(word));
		hash = hash_mix(hash ^ word);
	}
	return hash;
}
