/* The fields of a line, and the names and numbers in them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define MOST_FIELDS 256

/*
 * Splits a line in place, as RFC 4180 has it, and trims each field. A space as the separator stands
 * for any run of blanks. Returns the number of fields, or -1 if a quote is left open.
 */
int fields_split(char *line, char separator, char *fields[MOST_FIELDS]);

/* Whether a quoted field goes on past the end of the line. */
bool fields_continue(const char *line, char separator);

/*
 * A whole number, also as spreadsheets show it: `1024.0`, `1,024`, `1 024`. Where `group_mark` is
 * a point, a comma is the decimal mark. What could be read in two ways is refused.
 */
bool field_number(const char *text, char group_mark, uint64_t *number);

/* Whether the text begins as #REF! and #N/A do. */
bool field_is_spreadsheet_error(const char *text);

/* A uniform hash of a name. A decimal number gets what it would in a binary trace. */
uint64_t field_id(const char *text);
