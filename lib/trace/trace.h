/* Reads requests from a log or a trace, streaming. One thread at a time may use a trace. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "lib/error/error.h"

struct trace;

struct trace_request {
	uint64_t id;	  /* a uniform hash of the object's name */
	uint64_t size;	  /* at least 1 */
	uint32_t client;  /* a uniform hash of the client's name; 0 if the trace names none */
	uint32_t cost_us; /* retrieval time; 0 if unknown */
	uint8_t priority, hops;
};

enum trace_column {
	TRACE_COLUMN_ID,
	TRACE_COLUMN_SIZE,
	TRACE_COLUMN_CLIENT,
	TRACE_COLUMN_COST,
	TRACE_COLUMN_PRIORITY,
	TRACE_COLUMN_HOPS,
	TRACE_COLUMN_COUNT,
};

/* Only `path` is required. The strings must outlive the trace. */
struct trace_parameters {
	const char *path;   /* "-" is standard input */
	const char *format; /* csv, tsv, text, oracle, squid or clf; NULL to detect it */
	const char *columns[TRACE_COLUMN_COUNT]; /* each a heading, a number from 1, or "none" */
	uint64_t object_size;			 /* if not 0, every object's size */
	bool skip_bad_lines;			 /* warn of them and go on */
};

struct trace_counts {
	uint64_t requests;
	uint64_t bad_lines;
	uint64_t comments;		 /* below the heading */
	uint64_t uncacheable;		 /* lines that are no successful GET, or have no body */
	uint64_t read_bytes, file_bytes; /* as stored; a pipe has 0 `file_bytes` */
};

/* Returns 0, or -EINVAL with a message that lists the formats. */
int trace_check_format(const char *name, struct error *error);

/* Returns NULL if the file cannot be opened, or its format or columns cannot be told. */
struct trace *trace_open(const struct trace_parameters *parameters, struct error *error);
void trace_close(struct trace *trace);

/*
 * Returns 1, 0 at the end, or a negative errno with a message that names the file and line:
 * -EINVAL for a line that `skip_bad_lines` would pass over.
 */
int trace_next(struct trace *trace, struct trace_request *request, struct error *error);

struct trace_counts trace_counts(const struct trace *trace);
