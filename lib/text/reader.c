#include "lib/text/reader.h"

#include <errno.h>
#include <iconv.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define RAW_SIZE 32768
/* UTF-8 is at most half as long again as UTF-16. */
#define DECODED_SIZE (2 * RAW_SIZE)

struct text_reader {
	text_source *source;
	void *context;
	size_t max_line_bytes;
	uint64_t line_number;
	bool started, source_ended, after_carriage_return;
	const char *encoding; /* NULL while bytes pass unchanged. */
	iconv_t converter;
	size_t raw_size;
	char raw[RAW_SIZE];
	size_t start, end; /* Of the text that has not been returned. A NUL follows it. */
	char text[];
};

ssize_t text_source_file(void *file, void *buffer, size_t size, struct error *error)
{
	size_t count = fread(buffer, 1, size, file);

	if (count == 0 && ferror((FILE *)file))
		return error_set(error, errno, "cannot read it: %s", strerror(errno));
	return (ssize_t)count;
}

struct text_reader *text_reader_create(text_source *source, void *context, size_t max_line_bytes)
{
	struct text_reader *reader = calloc(1, sizeof(*reader) + max_line_bytes + DECODED_SIZE + 1);

	if (reader) {
		reader->source = source;
		reader->context = context;
		reader->max_line_bytes = max_line_bytes;
	}
	return reader;
}

void text_reader_free(struct text_reader *reader)
{
	if (reader && reader->encoding)
		iconv_close(reader->converter);
	free(reader);
}

/* By the byte-order mark, or else by where the zero bytes of leading ASCII characters fall. */
static const char *detect_encoding(const unsigned char *bytes, size_t size)
{
	if (size >= 4 && (bytes[0] && (!bytes[1] || bytes[1] == 0xfe)) && !bytes[2] && !bytes[3])
		return "UTF-32LE";
	if (size >= 4 && !bytes[0] && !bytes[1] && (!bytes[2] || bytes[2] == 0xfe) && bytes[3])
		return "UTF-32BE";
	if (size >= 2 && (!memcmp(bytes, "\xff\xfe", 2) || (bytes[0] && !bytes[1])))
		return "UTF-16LE";
	if (size >= 2 && (!memcmp(bytes, "\xfe\xff", 2) || (!bytes[0] && bytes[1])))
		return "UTF-16BE";
	return NULL;
}

static int read_raw(struct text_reader *reader, struct error *error)
{
	ssize_t count = reader->source(reader->context, reader->raw + reader->raw_size,
				       RAW_SIZE - reader->raw_size, error);

	if (count < 0)
		return (int)count;
	reader->raw_size += count;
	reader->source_ended = count == 0;
	return 0;
}

static int start_decoding(struct text_reader *reader, struct error *error)
{
	const char *encoding;

	while (reader->raw_size < 4 && !reader->source_ended) {
		int status = read_raw(reader, error);

		if (status)
			return status;
	}
	reader->started = true;
	encoding = detect_encoding((unsigned char *)reader->raw, reader->raw_size);
	if (!encoding)
		return 0;
	reader->converter = iconv_open("UTF-8", encoding);
	if (reader->converter == (iconv_t)-1)
		return error_set(error, errno, "this system cannot read %s; save the file as UTF-8",
				 encoding);
	reader->encoding = encoding;
	return 0;
}

/* Fails only once all the text before the fault is out, so that the line number is right. */
static int decode(struct text_reader *reader, struct error *error)
{
	char *in = reader->raw, *out = reader->text + reader->end;
	size_t room = DECODED_SIZE;

	if (!reader->encoding) {
		out = mempcpy(out, in, reader->raw_size);
		reader->raw_size = 0;
	} else if (iconv(reader->converter, &in, &reader->raw_size, &out, &room) == (size_t)-1) {
		if (in == reader->raw && (errno == EILSEQ || reader->source_ended))
			return error_set(error, EILSEQ, "this is not text, or is damaged %s",
					 reader->encoding);
		memmove(reader->raw, in, reader->raw_size);
	}
	*out = '\0';
	reader->end = out - reader->text;
	return 0;
}

static int refill(struct text_reader *reader, struct error *error)
{
	int status = 0;

	reader->end -= reader->start;
	memmove(reader->text, reader->text + reader->start, reader->end + 1);
	reader->start = 0;
	if (!reader->started)
		status = start_decoding(reader, error);
	else if (!reader->source_ended && reader->raw_size < RAW_SIZE)
		status = read_raw(reader, error);
	return status ? status : decode(reader, error);
}

/* Returns 1 and the length of the line at `start`, 0 at the end, or a negative errno. */
static int find_line(struct text_reader *reader, size_t *length, struct error *error)
{
	for (*length = 0;;) {
		int status;

		if (reader->after_carriage_return && reader->start < reader->end) {
			reader->start += reader->text[reader->start] == '\n';
			reader->after_carriage_return = false;
		}
		*length += strcspn(reader->text + reader->start + *length, "\r\n");
		if (*length > reader->max_line_bytes)
			return error_set(error, E2BIG, "the line is longer than %zu bytes",
					 reader->max_line_bytes);
		if (reader->start + *length < reader->end)
			return 1;
		if (reader->source_ended && reader->raw_size == 0)
			return *length > 0;
		status = refill(reader, error);
		if (status)
			return status;
	}
}

int text_reader_next(struct text_reader *reader, char **line, size_t *length, struct error *error)
{
	size_t size;
	int status = find_line(reader, &size, error);
	char *text = reader->text + reader->start;

	if (status == 0)
		return 0;
	reader->line_number++;
	if (status < 0)
		return status;

	reader->start += size;
	if (reader->start < reader->end) {
		if (text[size] == '\0')
			return error_set(error, EILSEQ, "this is not text: it holds a zero byte");
		reader->after_carriage_return = text[size] == '\r';
		text[size] = '\0';
		reader->start++;
	}
	if (reader->line_number == 1 && strncmp(text, "\xef\xbb\xbf", 3) == 0) {
		text += 3;
		size -= 3;
	}
	*line = text;
	if (length)
		*length = size;
	return 1;
}

uint64_t text_reader_line_number(const struct text_reader *reader)
{
	return reader->line_number;
}

static bool is_blank(const char *text, size_t size)
{
	/* The no-break, narrow and zero-width spaces, and a stray byte-order mark. */
	static const char *const wide[] = {"\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x8b",
					   "\xef\xbb\xbf"};

	/* Control characters include the Ctrl-Z that ends a DOS file. */
	if (size == 1)
		return (unsigned char)*text <= ' ';
	for (size_t i = 0; (*text & 0x80) && i < sizeof(wide) / sizeof(*wide); i++)
		if (strlen(wide[i]) == size && memcmp(wide[i], text, size) == 0)
			return true;
	return false;
}

char *text_trim(char *text)
{
	char *end = text + strlen(text);

	for (size_t size = 1; size <= 3 && size <= (size_t)(end - text); size++) {
		if (is_blank(text, size))
			text += size;
		else if (is_blank(end - size, size))
			end -= size;
		else
			continue;
		size = 0;
	}
	*end = '\0';
	return text;
}
