/* Which column of a table holds what: by option, by heading, or by position. */
#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "lib/text/units.h"
#include "lib/trace/fields.h"
#include "lib/trace/format.h"

#define HEADING_SIZE 64
#define ABSENT	     (-1)

/* Headings in lower case without punctuation. The `vague` ones count where no `clear` one does. */
static const struct {
	const char *option, *clear, *vague;
} columns[TRACE_COLUMN_COUNT] = {
	[TRACE_COLUMN_ID] = {"id", " id objid objectid object obj key guoid url uri ",
			     " name path file filename hash item lbn lba block requesturi "},
	[TRACE_COLUMN_SIZE] = {"size", " size objsize objectsize sizebytes bytes ",
			       " length contentlength filesize bytessent bodybytessent "},
	[TRACE_COLUMN_CLIENT] = {"client", " client clientid ", ""},
	[TRACE_COLUMN_COST] = {"cost", " costus retrievalus ", ""},
	[TRACE_COLUMN_PRIORITY] = {"priority", " priority ", ""},
	[TRACE_COLUMN_HOPS] = {"hops", " hops ", ""},
};

/* Returns `word`: the heading's letters and digits, between two spaces. */
static const char *simplify(const char *heading, char word[HEADING_SIZE])
{
	size_t length = 0;

	word[length++] = ' ';
	for (const unsigned char *at = (const void *)heading; *at && length < HEADING_SIZE - 2;
	     at++)
		if (isalnum(*at) || *at > 0x7f)
			word[length++] = (char)tolower(*at);
	memcpy(word + length, " ", 2);
	return word;
}

/* Notes the first two fields that are among `names`, and returns how many there are. */
static int match(char **fields, int width, const char *names, int found[2])
{
	char word[HEADING_SIZE];
	int count = 0;

	for (int place = 0; place < width && count < 2; place++)
		if (strstr(names, simplify(fields[place], word)))
			found[count++] = place;
	return count;
}

/* Returns the place that an option gives by number, or ABSENT. */
static int numbered_place(const char *option)
{
	uint64_t number;

	return option && parse_count(option, 1, MOST_FIELDS, &number, NULL) == 0 ? (int)number - 1
										 : ABSENT;
}

static int match_column(char **fields, int width, int column, const char *option, int found[2])
{
	char word[HEADING_SIZE];

	if (option && numbered_place(option) == ABSENT)
		return match(fields, width, simplify(option, word), found);

	int count = match(fields, width, columns[column].clear, found);

	return count ? count : match(fields, width, columns[column].vague, found);
}

static int place_by_heading(struct table *table, char **fields, int column, const char *option,
			    struct error *error)
{
	const char *name = columns[column].option;
	int found[2] = {ABSENT, ABSENT};

	table->places[column] = numbered_place(option);
	if (table->places[column] != ABSENT || (option && strcmp(option, "none") == 0))
		return 0;
	if (match_column(fields, table->width, column, option, found) > 1)
		return error_set(error, EINVAL,
				 "the %s could be column %d ('%.40s') or %d ('%.40s'); choose with "
				 "--%s-column",
				 name, found[0] + 1, fields[found[0]], found[1] + 1,
				 fields[found[1]], name);
	if (option && found[0] == ABSENT)
		return error_set(error, EINVAL, "no column is headed '%.40s'; correct --%s-column",
				 option, name);
	table->places[column] = found[0];
	return 0;
}

static int read_heading(struct table *table, char **fields,
			const struct trace_parameters *parameters, struct error *error)
{
	table->headed = true;
	for (int column = 0; column < TRACE_COLUMN_COUNT; column++) {
		bool unused = column == TRACE_COLUMN_SIZE && parameters->object_size;

		if (place_by_heading(table, fields, column,
				     unused ? "none" : parameters->columns[column], error) < 0)
			return -EINVAL;
	}
	if (table->places[TRACE_COLUMN_ID] == ABSENT)
		return error_set(error, EINVAL,
				 "no column is headed id, key or url; name the objects' column "
				 "with --id-column");
	if (table->places[TRACE_COLUMN_SIZE] == ABSENT && !parameters->object_size)
		return error_set(
			error, EINVAL,
			"no column is headed size or bytes; name it with --size-column, or give "
			"every object one size with --object-size");
	return 1;
}

static bool begins_with_digit(const char *field)
{
	return isdigit((unsigned char)*field);
}

static bool is_heading(char **fields, int width, const struct trace_parameters *parameters)
{
	const char *const *options = parameters->columns;
	int size_place = numbered_place(options[TRACE_COLUMN_SIZE]);
	int found[2];

	for (int place = 0; place < width; place++)
		if (*fields[place] && strspn(fields[place], "0123456789.") == strlen(fields[place]))
			return false;
	if (size_place != ABSENT)
		return size_place < width && *fields[size_place] &&
		       !begins_with_digit(fields[size_place]);
	for (int column = TRACE_COLUMN_ID; column <= TRACE_COLUMN_SIZE; column++)
		if (match_column(fields, width, column, options[column], found) ||
		    match_column(fields, width, column, NULL, found))
			return true;
	return false;
}

/* Without a heading: `time id size ...`, or one id a line. */
static int read_first_row(struct table *table, char **fields,
			  const struct trace_parameters *parameters)
{
	int *id = &table->places[TRACE_COLUMN_ID], *size = &table->places[TRACE_COLUMN_SIZE];

	table->headed = false;
	for (int column = 0; column < TRACE_COLUMN_COUNT; column++) {
		const char *option = parameters->columns[column];

		table->places[column] = numbered_place(option);
		if (option && table->places[column] == ABSENT && strcmp(option, "none") != 0)
			return 0;
	}
	if (*id == ABSENT && table->width == 1)
		*id = 0;
	if (*id == ABSENT && table->width >= 3 && begins_with_digit(fields[0]))
		*id = 1;
	if (parameters->object_size)
		*size = ABSENT;
	else if (*size == ABSENT)
		*size = 2;
	return *id != ABSENT && *id < table->width && *id != *size &&
	       (*size == ABSENT || (*size < table->width && begins_with_digit(fields[*size])));
}

int columns_find(struct table *table, char **fields, const struct trace_parameters *parameters,
		 struct error *error)
{
	return is_heading(fields, table->width, parameters)
		       ? read_heading(table, fields, parameters, error)
		       : read_first_row(table, fields, parameters);
}
