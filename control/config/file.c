/* The file's syntax. inih splits the lines, once they are decoded and rid of their comments. */
#include <ctype.h>
#include <errno.h>
#include <ini.h>
#include <inttypes.h>
#include <stdio.h>

#include "control/config/settings.h"
#include "lib/text/reader.h"

#define LONGEST_LINE_BYTES 16384

/* inih does not report a section until it has a key, so each heading is followed by this one. */
#define HEADING_KEY "\x01"

struct reading {
	struct config *config;
	const struct config_override *overrides;
	size_t override_count;
	struct text_reader *lines;
	bool after_heading;
	char section[CONFIG_NAME_SIZE];
	int status;
	struct error *error;
};

size_t config_quote_size(const char *text)
{
	if (*text == '"' || *text == '\'')
		return 1;
	/* U+2018 to U+201F. */
	if (strncmp(text, "\xe2\x80", 2) == 0 && ((unsigned char)text[2] & 0xf8) == 0x98)
		return 3;
	return 0;
}

char *config_find_closing_quote(const char *text)
{
	size_t size = config_quote_size(text);

	if (size <= 1)
		return size ? strchr(text + 1, *text) : NULL;
	for (text += size; *text; text++)
		if (config_quote_size(text) == size)
			return (char *)text;
	return NULL;
}

char *config_unquote(char *text)
{
	char *closing;

	text = text_trim(text);
	closing = config_find_closing_quote(text);
	if (!closing || closing[config_quote_size(closing)] != '\0')
		return text;
	*closing = '\0';
	return text_trim(text + config_quote_size(text));
}

/* A comment starts a word, outside quotes. Returns false if a quotation has no end. */
static bool cut_comment(char *line)
{
	bool starts_word = true;

	for (char *at = line; *at; at++) {
		if (starts_word && (*at == ';' || *at == '#')) {
			*at = '\0';
			break;
		}
		if (starts_word && config_quote_size(at)) {
			at = config_find_closing_quote(at);
			if (!at)
				return false;
			at += config_quote_size(at) - 1;
			continue;
		}
		starts_word = isblank((unsigned char)*at) || strchr("=]", *at);
	}
	return true;
}

static int check_heading(const char *line, struct error *error)
{
	const char *closing = strchr(line, ']');

	if (!closing || closing[1] != '\0')
		return error_set(error, EINVAL, "write a heading alone on its line, as in [cache]");
	return 0;
}

static char *supply_line(char *buffer, int size, void *context)
{
	struct reading *reading = context;
	char *line;
	int status;

	if (reading->after_heading) {
		reading->after_heading = false;
		snprintf(buffer, size, HEADING_KEY "=");
		return buffer;
	}
	status = text_reader_next(reading->lines, &line, NULL, reading->error);
	if (status <= 0) {
		reading->status = status;
		return NULL;
	}
	line = text_trim(line);
	if (!cut_comment(line)) {
		reading->status = error_set(reading->error, EINVAL, "a quote is not closed");
		return NULL;
	}
	snprintf(buffer, size, "%s", text_trim(line));
	reading->after_heading = *buffer == '[';
	if (reading->after_heading)
		reading->status = check_heading(buffer, reading->error);
	return reading->status ? NULL : buffer;
}

static int take_heading(struct reading *reading, const char *typed)
{
	struct port_config *port;
	int status = config_find_section(typed, reading->section, reading->error);

	if (status)
		return status;
	return config_enter_section(reading->config, reading->section, &port, reading->error);
}

static int take_value(struct reading *reading, const char *name, const char *value)
{
	char text[LONGEST_LINE_BYTES + 1];
	const struct config_key *key;
	int status = config_find_key(reading->section, name, &key, reading->error);

	if (status)
		return status;
	for (size_t i = 0; i < reading->override_count; i++)
		if (reading->overrides[i].key == key &&
		    strcmp(reading->overrides[i].section, reading->section) == 0)
			return 0;
	snprintf(text, sizeof(text), "%s", value);
	return config_assign(reading->config, reading->section, key, config_unquote(text),
			     CONFIG_FROM_FILE, text_reader_line_number(reading->lines),
			     reading->error);
}

static int take_line(void *context, const char *section, const char *name, const char *value)
{
	struct reading *reading = context;

	reading->status = strcmp(name, HEADING_KEY) == 0 ? take_heading(reading, section)
							 : take_value(reading, name, value);
	return reading->status == 0;
}

static int read_lines(struct reading *reading)
{
	/* Debian's inih takes these at run time. */
	ini_allow_inline_comments = false;
	ini_allow_multiline = false;
	ini_stop_on_first_error = true;
	ini_max_line = LONGEST_LINE_BYTES + 3;

	if (ini_parse_stream(supply_line, reading, take_line, reading) && !reading->status)
		reading->status = error_set(reading->error, EINVAL,
					    "expected `key = value`, a [section], or a comment "
					    "that starts with ; or #");
	if (reading->status)
		error_prefix(reading->error, "%s:%" PRIu64 ": ", reading->config->path,
			     text_reader_line_number(reading->lines));
	return reading->status;
}

int config_read_file(struct config *config, const struct config_override *overrides,
		     size_t override_count, struct error *error)
{
	struct reading reading = {
		.config = config,
		.overrides = overrides,
		.override_count = override_count,
		.error = error,
	};
	FILE *file = fopen(config->path, "re");
	int status;

	if (!file)
		return error_set(error, errno, "cannot open %s: %s", config->path, strerror(errno));
	reading.lines = text_reader_create(text_source_file, file, LONGEST_LINE_BYTES);
	status = reading.lines ? read_lines(&reading) : error_set(error, ENOMEM, "out of memory");
	text_reader_free(reading.lines);
	fclose(file);
	return status;
}
