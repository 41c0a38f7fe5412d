#include "lib/trace/lines.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/trace/fields.h"

#define END_OF_FILE_MARK "\x1a"

bool line_is_comment(const char *line)
{
	return *line == '#' && !field_is_spreadsheet_error(line);
}

static int read_line(struct lines *lines, char **line, struct error *error)
{
	int status = text_reader_next(lines->reader, line, NULL, error);

	lines->number = text_reader_line_number(lines->reader);
	return status;
}

/* A spreadsheet saves an empty row as its separators. */
static bool is_blank(const char *line)
{
	line += strspn(line, " \t,;|" END_OF_FILE_MARK);
	while (strncmp(line, "\"\"", 2) == 0)
		line += 2 + strspn(line + 2, " \t,;|");
	return *line == '\0';
}

static int next_filled(struct lines *lines, char **line, struct error *error)
{
	int status;

	if (lines->ahead_next < lines->ahead_count) {
		lines->number = lines->ahead_numbers[lines->ahead_next];
		*line = lines->ahead[lines->ahead_next++];
		return 1;
	}
	do
		status = read_line(lines, line, error);
	while (status > 0 && is_blank(*line));
	return status;
}

int lines_open(struct lines *lines, text_source *source, void *context, struct error *error)
{
	int status = 0;
	char *line;

	lines->reader = text_reader_create(source, context, MOST_LINE_BYTES);
	if (!lines->reader)
		return error_set(error, ENOMEM, "not enough memory to read it");
	while (lines->ahead_count < LINES_AHEAD &&
	       (status = next_filled(lines, &line, error)) > 0) {
		lines->ahead_numbers[lines->ahead_count] = lines->number;
		lines->ahead[lines->ahead_count] = strdup(line);
		if (!lines->ahead[lines->ahead_count])
			return error_set(error, ENOMEM, "not enough memory to read it");
		lines->ahead_next = ++lines->ahead_count;
	}
	lines->ahead_next = 0;
	return status < 0 ? status : 0;
}

void lines_close(struct lines *lines)
{
	for (int i = 0; i < lines->ahead_count; i++)
		free(lines->ahead[i]);
	text_reader_free(lines->reader);
}

static int join(struct lines *lines, char separator, char **line, struct error *error)
{
	uint64_t first = lines->number;
	size_t length = 0;
	int status = 1;

	while (status > 0 && length + strlen(*line) + 2 <= sizeof(lines->joined)) {
		length = stpcpy(stpcpy(lines->joined + length, *line), " ") - lines->joined;
		if (!fields_continue(lines->joined, separator)) {
			lines->number = first;
			*line = lines->joined;
			return 1;
		}
		status = next_filled(lines, line, error);
	}
	if (status < 0)
		return status;
	lines->number = first;
	return error_set(error, EBADMSG, "a quote opens here and is never closed");
}

int lines_next(struct lines *lines, char separator, char **line, struct error *error)
{
	int status = next_filled(lines, line, error);

	if (status > 0 && separator && !line_is_comment(*line) && fields_continue(*line, separator))
		return join(lines, separator, line, error);
	return status;
}
