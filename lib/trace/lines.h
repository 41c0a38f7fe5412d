/* The lines of a text trace that are not blank. The first few can be looked at in advance. */
#pragma once

#include <stdbool.h>

#include "lib/text/reader.h"

#define LINES_AHEAD	32
#define MOST_LINE_BYTES 65536

struct lines {
	struct text_reader *reader;
	char *ahead[LINES_AHEAD];
	uint64_t ahead_numbers[LINES_AHEAD];
	int ahead_count, ahead_next;
	uint64_t number; /* of the line that the last call returned or failed on */
	char joined[MOST_LINE_BYTES];
};

bool line_is_comment(const char *line);

/* Fills `ahead`. Returns 0 or a negative errno; call lines_close() either way. */
int lines_open(struct lines *lines, text_source *source, void *context, struct error *error);
void lines_close(struct lines *lines);

/*
 * Returns 1 and a line that the caller may change, 0 at the end, or a negative errno. Unless
 * `separator` is NUL, lines that a quoted field spans come as one.
 */
int lines_next(struct lines *lines, char separator, char **line, struct error *error);
