/* Line and bar charts, as SVG files that need no fonts, scripts or styles from elsewhere. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "lib/error/error.h"

enum plot_unit {
	PLOT_NUMBER,
	PLOT_PERCENT, /* of values from 0 to 1 */
	PLOT_BYTES,
};

/* An axis spans its values, and 0 too unless it is `tight` or `logarithmic`. */
struct plot_axis {
	const char *label;
	enum plot_unit unit;
	bool logarithmic;
	bool tight;
};

/* Points that are not finite are left out. */
struct plot_series {
	const char *name;
	const double *x; /* not used for bars */
	const double *y;
	size_t count;
	bool bold;
};

struct plot {
	const char *title;
	struct plot_axis x, y;
	const struct plot_series *series;
	size_t series_count;
};

/* Both return 0 or a negative errno. */
int plot_lines(const struct plot *plot, const char *path, struct error *error);

/* One group of bars for each name in `groups`, with one bar from each series. */
int plot_bars(const struct plot *plot, const char *const *groups, size_t group_count,
	      const char *path, struct error *error);
