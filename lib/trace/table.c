#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "lib/trace/fields.h"
#include "lib/trace/format.h"

/* Far beyond any object, and low enough for sums of sizes not to wrap. */
#define MOST_OBJECT_BYTES (UINT64_C(1) << 42)

static int try_separator(struct table *table, const char *line,
			 const struct trace_parameters *parameters, struct error *error)
{
	char copy[MOST_LINE_BYTES + 1], *fields[MOST_FIELDS];
	bool comment = line_is_comment(line);

	snprintf(copy, sizeof(copy), "%s", line + comment);
	table->width = fields_split(copy, table->separator, fields);
	if (table->width < (table->separator == ' ' ? 1 : 2))
		return 0;

	int status = columns_find(table, fields, parameters, comment ? NULL : error);

	/* Some tools write their heading as a comment. */
	return comment ? status > 0 && table->headed &&
				 (table->separator != ' ' || table->width <= 4)
		       : status;
}

int table_recognise(struct table *table, const char *line,
		    const struct trace_parameters *parameters, struct error *error)
{
	const char *format = parameters->format ? parameters->format : "";
	const char *separators = strcmp(format, "text") == 0 ? " " : "\t;,| ";
	int verdict = 0;

	for (; *separators; separators++) {
		/* Whole rows must not pass for the ids of a single column. */
		if (*separators == ' ' && strpbrk(line, ",;") && !strpbrk(line, " \t/"))
			break;
		table->separator = *separators;

		int status = try_separator(table, line, parameters, verdict ? NULL : error);

		if (status > 0)
			return status;
		verdict = verdict ? verdict : status;
	}
	return verdict;
}

/* As in 1.23457E+11: distinct ids would be taken for one. */
static bool was_rounded(const char *id)
{
	size_t digits = id[0] && (id[1] == '.' || id[1] == ',') ? strspn(id + 2, "0123456789") : 0;

	return digits > 0 && strncmp(id + 2 + digits, "E+", 2) == 0;
}

static int read_number(const struct table *table, const char *text, const char *what, uint64_t most,
		       uint64_t *number, struct error *error)
{
	if (!field_number(text, table->separator == ';' ? '.' : ',', number))
		return error_set(error, EINVAL,
				 "the %s '%.40s' is not a whole number in plain digits", what,
				 text);
	if (*number > most)
		return error_set(error, EINVAL, "the %s %.40s is above %llu", what, text,
				 (unsigned long long)most);
	return 0;
}

static int read_hints(const struct table *table, const char *const *values,
		      struct trace_request *request, struct error *error)
{
	static const char *const names[] = {"cost", "priority", "hops"};
	static const uint64_t limits[] = {UINT32_MAX, UINT8_MAX, UINT8_MAX};
	uint64_t numbers[3] = {0};

	for (int i = 0; i < 3; i++) {
		const char *text = values[TRACE_COLUMN_COST + i];

		if (*text &&
		    read_number(table, text, names[i], limits[i], &numbers[i], error) < 0) {
			error_prefix(error, "unless --%s-column is none, ", names[i]);
			return -EINVAL;
		}
	}
	if (*values[TRACE_COLUMN_CLIENT])
		request->client = field_id(values[TRACE_COLUMN_CLIENT]);
	request->cost_us = numbers[0];
	request->priority = numbers[1];
	request->hops = numbers[2];
	return 0;
}

int table_parse(const struct table *table, char *line, struct trace_request *request,
		struct error *error)
{
	const char *values[TRACE_COLUMN_COUNT];
	char *fields[MOST_FIELDS];
	int count = fields_split(line, table->separator, fields);

	if (count < 0)
		return error_set(error, EINVAL, "a quote opens here and is never closed");
	while (count > table->width && !*fields[count - 1])
		count--;
	if (count > table->width || count <= table->places[TRACE_COLUMN_ID] ||
	    count <= table->places[TRACE_COLUMN_SIZE])
		return error_set(error, EINVAL, "the table has %d columns, and this line has %d",
				 table->width, count);
	for (int column = 0; column < TRACE_COLUMN_COUNT; column++) {
		int place = table->places[column];

		values[column] = place >= 0 && place < count ? fields[place] : "";
	}
	if (!*values[TRACE_COLUMN_ID])
		return error_set(error, EINVAL, "the id is empty");
	if (field_is_spreadsheet_error(values[TRACE_COLUMN_ID]))
		return error_set(error, EINVAL, "the id '%.40s' is a spreadsheet's error",
				 values[TRACE_COLUMN_ID]);
	if (was_rounded(values[TRACE_COLUMN_ID]))
		return error_set(
			error, EINVAL,
			"a spreadsheet has rounded the id '%.40s'; save that column as text",
			values[TRACE_COLUMN_ID]);
	request->id = field_id(values[TRACE_COLUMN_ID]);
	request->size = 1;
	if (table->places[TRACE_COLUMN_SIZE] >= 0 &&
	    read_number(table, values[TRACE_COLUMN_SIZE], "size", MOST_OBJECT_BYTES, &request->size,
			error) < 0)
		return -EINVAL;
	return read_hints(table, values, request, error);
}
