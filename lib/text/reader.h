/*
 * Lines of text from a stream of bytes, however an editor or a spreadsheet saved it: UTF-8, UTF-16
 * or UTF-32, with or without a byte-order mark, and with LF, CRLF or CR between lines. Lines come
 * out as UTF-8; bytes of a legacy code page pass unchanged. A reader belongs to one thread.
 */
#pragma once

#include <stdint.h>
#include <sys/types.h>

#include "lib/error/error.h"

/* Returns how many bytes it read (at most `size`), 0 at the end, or a negative errno. */
typedef ssize_t text_source(void *context, void *buffer, size_t size, struct error *error);

/* The source whose context is a FILE. */
ssize_t text_source_file(void *file, void *buffer, size_t size, struct error *error);

struct text_reader;

/* Its memory is fixed, at about `max_line_bytes` + 128 KiB. Returns NULL if there is none. */
struct text_reader *text_reader_create(text_source *source, void *context, size_t max_line_bytes);
void text_reader_free(struct text_reader *reader);

/*
 * Returns 1 and the next line, 0 at the end, or a negative errno: the source's, -E2BIG for a line
 * that is too long, -EILSEQ for what is not text. The line has a NUL in place of its line end, and
 * the caller may change it until the next call. `length` may be NULL. Messages name no line.
 */
int text_reader_next(struct text_reader *reader, char **line, size_t *length, struct error *error);

/* The number, from 1, of the line that the last call returned or failed on. */
uint64_t text_reader_line_number(const struct text_reader *reader);

/* Cuts blanks (no-break and zero-width spaces too) from both ends, in place. Returns the start. */
char *text_trim(char *text);
