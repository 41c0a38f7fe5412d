/* The formats of traces. Their messages name neither file nor line. */
#pragma once

#include "lib/trace/lines.h"
#include "lib/trace/source.h"
#include "lib/trace/trace.h"

#define ORACLE_RECORD_BYTES 24

/*
 * Each parser returns 0 or -EINVAL, and fills a zeroed request. A size of 0 stands for a request
 * that no cache could answer.
 */

/* libCacheSim's oracleGeneral. */
bool oracle_recognise(const uint8_t *bytes, size_t size);
void oracle_parse(const uint8_t *record, struct trace_request *request);

/* Squid's native access.log; the common and combined log formats. */
int squid_parse(char *line, struct trace_request *request, struct error *error);
int common_log_parse(char *line, struct trace_request *request, struct error *error);

/* Columns between commas, tabs, semicolons, bars or blanks. */
struct table {
	char separator;			/* a space stands for any run of blanks */
	int width;			/* columns in the heading or the first row */
	int places[TRACE_COLUMN_COUNT]; /* from 0; -1 if absent */
	bool headed;
};

/*
 * Whether a table that suits `parameters` can begin with this line: 1 if so, 0 if the line is
 * neither its heading nor a row, -EINVAL if it is a heading that does not suit.
 */
int table_recognise(struct table *table, const char *line,
		    const struct trace_parameters *parameters, struct error *error);
int table_parse(const struct table *table, char *line, struct trace_request *request,
		struct error *error);

/* The same three answers, for a line that has been split. */
int columns_find(struct table *table, char **fields, const struct trace_parameters *parameters,
		 struct error *error);
