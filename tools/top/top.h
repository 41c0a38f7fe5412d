/* `wayside top`: takes a reading at each interval, and shows how it differs from the last. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "lib/error/error.h"

struct reading {
	/* The reply to `stats`, with `experts`, `members`, and from the second on, `rates`. */
	json_t *stats;
	uint64_t time_ns;
};

/* Replaces the reading with a new one. Returns 0, or -EIO and leaves it empty. */
int reading_advance(struct reading *reading, struct error *error);

/* One of `rates`, or 0. */
double reading_rate(const struct reading *reading, const char *name);

struct top_options {
	uint64_t interval_ns;
	uint64_t count;
};

/* Takes over the terminal until the user quits. Returns the exit status. */
int top_show_screen(struct reading *reading, const struct top_options *options);
