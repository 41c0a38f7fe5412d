/* Where values fall along an axis, and which round values it is marked with. */
#pragma once

#include "lib/plot/plot.h"

#define AXIS_MOST_TICKS 16
#define AXIS_TEXT_SIZE	32

struct axis {
	struct plot_axis style;
	double least, most;
	double ticks[AXIS_MOST_TICKS];
	int tick_count;
};

/* Call axis_include() for each value, then axis_finish(). */
struct axis axis_begin(const struct plot_axis *style);
void axis_include(struct axis *axis, double value);
void axis_finish(struct axis *axis);

bool axis_shows(const struct axis *axis, double value);

/* From 0 at the least value to 1 at the most. */
double axis_position(const struct axis *axis, double value);

/* Returns `text`. */
const char *axis_text(const struct axis *axis, double value, char text[AXIS_TEXT_SIZE]);
