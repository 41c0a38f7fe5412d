/* A progress bar on standard error. It draws nothing unless that is a terminal. One thread. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum progress_unit {
	PROGRESS_BYTES,
	PROGRESS_ITEMS
};

struct progress {
	const char *label;
	enum progress_unit unit;
	bool enabled, drawn;
	uint64_t started_ns, next_draw_ns;
};

void progress_start(struct progress *progress, const char *label, enum progress_unit unit);

/* Costs a reading of the clock, and redraws ten times a second. `total` is 0 if unknown. */
void progress_update(struct progress *progress, uint64_t done, uint64_t total);

/* Wipes the bar, so that other output can follow. A later update draws it again. */
void progress_finish(struct progress *progress);
