/* JSON as aligned tables on standard output. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#define CLI_CELL_SIZE 256

enum cli_format {
	CLI_TEXT,     /* Any value; an array's items are joined by commas. */
	CLI_NUMBER,   /* The same, aligned right like all below. */
	CLI_SIZE,     /* Bytes, as 29.6 MiB. */
	CLI_PERCENT,  /* A fraction, as 12.5%. */
	CLI_DURATION, /* Nanoseconds, as 1.2 ms. */
};

struct cli_column {
	const char *heading;
	const char *field;
	enum cli_format format;
};

/* Returns `text`. A missing value is `-`. */
const char *cli_format_value(const json_t *value, enum cli_format format, char text[CLI_CELL_SIZE]);

/* A line for each object in the array `rows`. `columns` ends with {0}. */
void cli_print_table(const struct cli_column *columns, const json_t *rows);

/*
 * A whole listing command: sends `request`, which it takes over, and prints the reply's `list`
 * as a table or all of the reply as JSON. Returns the exit status.
 */
int cli_show_list(json_t *request, const char *list, const struct cli_column *columns, bool json);
