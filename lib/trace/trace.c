#include "lib/trace/trace.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/error/log.h"
#include "lib/trace/format.h"

#define RECOGNITION_BYTES 4096
#define MOST_WARNINGS	  20

enum format {
	FORMAT_UNKNOWN,
	FORMAT_TABLE,
	FORMAT_ORACLE,
	FORMAT_SQUID,
	FORMAT_COMMON_LOG,
};

struct trace {
	struct trace_parameters parameters;
	const char *name;
	enum format format;
	struct source *source;
	struct table table;
	struct trace_counts counts;
	struct lines lines;
};

static enum format format_named(const char *name)
{
	static const struct {
		const char *name;
		enum format format;
	} names[] = {
		{"csv", FORMAT_TABLE},	   {"tsv", FORMAT_TABLE},   {"text", FORMAT_TABLE},
		{"oracle", FORMAT_ORACLE}, {"squid", FORMAT_SQUID}, {"clf", FORMAT_COMMON_LOG},
	};

	for (size_t i = 0; name && i < sizeof(names) / sizeof(names[0]); i++)
		if (strcmp(name, names[i].name) == 0)
			return names[i].format;
	return FORMAT_UNKNOWN;
}

int trace_check_format(const char *name, struct error *error)
{
	if (format_named(name) != FORMAT_UNKNOWN)
		return 0;
	return error_set(
		error, EINVAL,
		"there is no format '%.40s'; choose from csv, tsv, text, oracle, squid, clf", name);
}

/* Puts the file, and the line if there is one, before the message. Returns `status`. */
static int locate(const struct trace *trace, uint64_t line, int status, struct error *error)
{
	if (line)
		error_prefix(error, "%s:%" PRIu64 ": ", trace->name, line);
	else
		error_prefix(error, "%s: ", trace->name);
	return status;
}

static enum format recognise_log(const char *line)
{
	char copy[MOST_LINE_BYTES + 1];
	struct trace_request request;

	snprintf(copy, sizeof(copy), "%s", line);
	if (squid_parse(copy, &request, NULL) == 0)
		return FORMAT_SQUID;
	snprintf(copy, sizeof(copy), "%s", line);
	return common_log_parse(copy, &request, NULL) == 0 ? FORMAT_COMMON_LOG : FORMAT_UNKNOWN;
}

static void pass_heading(struct trace *trace, int heading)
{
	struct lines *lines = &trace->lines;

	for (int i = 0; i < heading; i++)
		if (!line_is_comment(lines->ahead[i]) && strncmp(lines->ahead[i], "sep=", 4) != 0)
			log_warning("%s:%" PRIu64 ": passed over, as it is above the heading",
				    trace->name, lines->ahead_numbers[i]);
	lines->ahead_next = heading + 1;
}

/* A heading that suits wins over one that does not, and that over what looks like a row. */
static int recognise_table(struct trace *trace, struct error *error)
{
	const struct lines *lines = &trace->lines;
	uint64_t unsuitable_line = 0;
	bool found_row = false;

	trace->format = FORMAT_TABLE;
	for (int i = 0; i < lines->ahead_count; i++) {
		struct table table;
		int status = table_recognise(&table, lines->ahead[i], &trace->parameters,
					     unsuitable_line ? NULL : error);

		if (status < 0 && !unsuitable_line && !found_row)
			unsuitable_line = lines->ahead_numbers[i];
		if (status <= 0)
			continue;
		if (table.headed) {
			trace->table = table;
			pass_heading(trace, i);
			return 0;
		}
		/* One row may be a title with a date in it. Two are the table. */
		if (found_row)
			break;
		trace->table = table;
		found_row = true;
	}
	if (unsuitable_line)
		return locate(trace, unsuitable_line, -EINVAL, error);
	if (found_row || lines->ahead_count == 0)
		return 0;
	error_format(error,
		     "this is neither a known log, nor a heading with id and size, nor `time id "
		     "size`; give --id-column, and --size-column or --object-size");
	return locate(trace, lines->ahead_numbers[0], -EINVAL, error);
}

static int recognise(struct trace *trace, struct error *error)
{
	const uint8_t *bytes;
	ssize_t size = source_peek(trace->source, RECOGNITION_BYTES, &bytes, error);

	if (size < 0)
		return locate(trace, 0, (int)size, error);
	if (!trace->format &&
	    oracle_recognise(bytes, size < RECOGNITION_BYTES ? size : RECOGNITION_BYTES))
		trace->format = FORMAT_ORACLE;
	if (trace->format == FORMAT_ORACLE)
		return 0;

	int status = lines_open(&trace->lines, source_read, trace->source, error);

	if (status < 0)
		return locate(trace, trace->lines.number, status, error);
	for (int i = 0; !trace->format && i < trace->lines.ahead_count; i++)
		trace->format = recognise_log(trace->lines.ahead[i]);
	return trace->format <= FORMAT_TABLE ? recognise_table(trace, error) : 0;
}

struct trace *trace_open(const struct trace_parameters *parameters, struct error *error)
{
	if (parameters->format && trace_check_format(parameters->format, error) < 0)
		return NULL;

	struct trace *trace = calloc(1, sizeof(*trace));

	if (!trace) {
		error_format(error, "not enough memory to read %s", parameters->path);
		return NULL;
	}
	trace->parameters = *parameters;
	trace->name = strcmp(parameters->path, "-") == 0 ? "standard input" : parameters->path;
	trace->format = format_named(parameters->format);
	trace->source = source_open(parameters->path, error);
	if (!trace->source)
		locate(trace, 0, 0, error);
	else if (recognise(trace, error) == 0)
		return trace;
	trace_close(trace);
	return NULL;
}

void trace_close(struct trace *trace)
{
	if (!trace)
		return;
	lines_close(&trace->lines);
	source_close(trace->source);
	free(trace);
}

static int next_record(struct trace *trace, struct trace_request *request, struct error *error)
{
	const uint8_t *bytes;
	ssize_t size = source_peek(trace->source, ORACLE_RECORD_BYTES, &bytes, error);

	if (size > 0 && size < ORACLE_RECORD_BYTES)
		size = error_set(error, EBADMSG,
				 "record %" PRIu64 " is cut short, at %zd of %d bytes",
				 trace->counts.requests + trace->counts.uncacheable + 1, size,
				 ORACLE_RECORD_BYTES);
	if (size <= 0)
		return size < 0 ? locate(trace, 0, (int)size, error) : 0;
	*request = (struct trace_request){0};
	oracle_parse(bytes, request);
	source_skip(trace->source, ORACLE_RECORD_BYTES);
	return 1;
}

static int parse_line(struct trace *trace, char *line, struct trace_request *request,
		      struct error *error)
{
	*request = (struct trace_request){0};
	if (trace->format == FORMAT_TABLE)
		return table_parse(&trace->table, line, request, error);
	return (trace->format == FORMAT_SQUID ? squid_parse : common_log_parse)(line, request,
										error);
}

/*
 * In a table whose first column is the id, a line that begins with # is a comment only if no row.
 */
static bool may_be_row(const struct trace *trace)
{
	return trace->format == FORMAT_TABLE && trace->table.places[TRACE_COLUMN_ID] == 0 &&
	       trace->table.width > 1;
}

static int next_line(struct trace *trace, struct trace_request *request, struct error *error)
{
	char separator = trace->table.separator == ' ' ? '\0' : trace->table.separator;
	char *line;
	int status;

	while ((status = lines_next(&trace->lines, separator, &line, error)) > 0) {
		bool comment = line_is_comment(line);

		if ((!comment || may_be_row(trace)) && parse_line(trace, line, request, error) == 0)
			return 1;
		trace->counts.comments += comment;
		if (comment)
			continue;
		locate(trace, trace->lines.number, 0, error);
		if (!trace->parameters.skip_bad_lines)
			return -EINVAL;
		if (++trace->counts.bad_lines <= MOST_WARNINGS && error)
			log_warning("%s", error->message);
	}
	/* -EINVAL is kept for lines that could be skipped. */
	return status < 0 ? locate(trace, trace->lines.number, -EBADMSG, error) : 0;
}

int trace_next(struct trace *trace, struct trace_request *request, struct error *error)
{
	int status;

	while ((status = (trace->format == FORMAT_ORACLE ? next_record : next_line)(trace, request,
										    error)) > 0 &&
	       request->size == 0)
		trace->counts.uncacheable++;
	if (status <= 0)
		return status;
	if (trace->parameters.object_size)
		request->size = trace->parameters.object_size;
	trace->counts.requests++;
	return 1;
}

struct trace_counts trace_counts(const struct trace *trace)
{
	struct trace_counts counts = trace->counts;

	counts.read_bytes = source_position(trace->source);
	counts.file_bytes = source_size(trace->source);
	return counts;
}
