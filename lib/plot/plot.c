#include "lib/plot/plot.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "lib/plot/axis.h"

/* The frame around the data, in pixels. The legend is to its right. */
#define LEFT   76.0
#define TOP    48.0
#define WIDTH  600.0
#define HEIGHT 340.0
#define BOTTOM (TOP + HEIGHT)

#define LEGEND_LEFT  (LEFT + WIDTH + 24)
#define LEGEND_STEP  18.0
#define LETTER_WIDTH 7.5
#define MOST_DOTS    24

/* Okabe and Ito's colours, which the colour-blind can tell apart; then again, dashed. */
static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
				      "#e69f00", "#56b4e9", "#222222", "#999999"};
static const char *const dashes[] = {"none", "7 3", "2 3"};

#define COLOUR_COUNT (sizeof(colours) / sizeof(colours[0]))
#define DASH_COUNT   (sizeof(dashes) / sizeof(dashes[0]))

static void write_text(FILE *file, double x, double y, const char *attributes, const char *text)
{
	fprintf(file, "<text x='%.1f' y='%.1f' %s>", x, y, attributes);
	for (; text && *text; text++)
		if (strchr("<>&", *text))
			fprintf(file, "&#%d;", *text);
		else
			fputc((unsigned char)*text < ' ' ? ' ' : *text, file);
	fputs("</text>\n", file);
}

static double pixel_x(const struct axis *axis, double value)
{
	return LEFT + WIDTH * axis_position(axis, value);
}

static double pixel_y(const struct axis *axis, double value)
{
	return BOTTOM - HEIGHT * axis_position(axis, value);
}

static void write_frame(FILE *file, const struct plot *plot, const struct axis *y)
{
	double width = LEGEND_LEFT + 48;
	double height = fmax(BOTTOM + 56, TOP + LEGEND_STEP * (double)(plot->series_count + 1));
	char text[AXIS_TEXT_SIZE];

	for (size_t i = 0; i < plot->series_count; i++)
		width = fmax(width, LEGEND_LEFT + 48 +
					    LETTER_WIDTH * (double)strlen(plot->series[i].name));
	fprintf(file,
		"<svg xmlns='http://www.w3.org/2000/svg' width='%.0f' height='%.0f' "
		"viewBox='0 0 %.0f %.0f' font-family='sans-serif' font-size='12' fill='#222'>\n"
		"<rect width='100%%' height='100%%' fill='#fff'/>\n",
		width, height, width, height);
	write_text(file, LEFT, 28, "font-size='15' font-weight='bold'", plot->title);
	write_text(file, LEFT + WIDTH / 2, BOTTOM + 42, "text-anchor='middle'", plot->x.label);
	write_text(file, -(TOP + HEIGHT / 2), 18, "text-anchor='middle' transform='rotate(-90)'",
		   plot->y.label);
	for (int i = 0; i < y->tick_count; i++) {
		double at = pixel_y(y, y->ticks[i]);

		fprintf(file, "<path d='M%.1f %.1fh%.1f' stroke='%s'/>\n", LEFT, at, WIDTH,
			i ? "#e4e4e4" : "#666");
		write_text(file, LEFT - 8, at + 4, "text-anchor='end'",
			   axis_text(y, y->ticks[i], text));
	}
}

/* Ends a path element in the style of a series. */
static void write_stroke(FILE *file, size_t index, double width)
{
	fprintf(file,
		"' fill='none' stroke='%s' stroke-width='%.1f' stroke-dasharray='%s' "
		"stroke-linejoin='round'/>\n",
		colours[index % COLOUR_COUNT], width, dashes[index / COLOUR_COUNT % DASH_COUNT]);
}

static void write_legend_entry(FILE *file, const struct plot *plot, size_t index, double width)
{
	double at = TOP + 6 + LEGEND_STEP * (double)index;

	fprintf(file, "<path d='M%.1f %.1fh24", LEGEND_LEFT, at);
	write_stroke(file, index, width);
	write_text(file, LEGEND_LEFT + 30, at + 4, "", plot->series[index].name);
}

static void write_line(FILE *file, const struct plot *plot, size_t index, const struct axis *x,
		       const struct axis *y)
{
	const struct plot_series *series = &plot->series[index];
	double width = series->bold ? 3 : 1.5;
	char command = 'M';

	fputs("<path d='", file);
	for (size_t i = 0; i < series->count; i++) {
		bool shown = axis_shows(x, series->x[i]) && axis_shows(y, series->y[i]);

		if (shown)
			fprintf(file, "%c%.1f %.1f", command, pixel_x(x, series->x[i]),
				pixel_y(y, series->y[i]));
		command = shown ? 'L' : 'M';
	}
	write_stroke(file, index, width);
	for (size_t i = 0; series->count <= MOST_DOTS && i < series->count; i++)
		if (axis_shows(x, series->x[i]) && axis_shows(y, series->y[i]))
			fprintf(file, "<circle cx='%.1f' cy='%.1f' r='3' fill='%s'/>\n",
				pixel_x(x, series->x[i]), pixel_y(y, series->y[i]),
				colours[index % COLOUR_COUNT]);
	write_legend_entry(file, plot, index, width);
}

static struct axis fit_axis(const struct plot *plot, bool vertical)
{
	struct axis axis = axis_begin(vertical ? &plot->y : &plot->x);

	for (size_t i = 0; i < plot->series_count; i++)
		for (size_t point = 0; point < plot->series[i].count; point++)
			axis_include(&axis,
				     (vertical ? plot->series[i].y : plot->series[i].x)[point]);
	axis_finish(&axis);
	return axis;
}

static int cannot_write(const char *path, struct error *error)
{
	return error_set(error, errno, "cannot write the plot %s: %s", path, strerror(errno));
}

static int finish(FILE *file, const char *path, struct error *error)
{
	bool failed = fputs("</svg>\n", file) == EOF || ferror(file);

	return fclose(file) == EOF || failed ? cannot_write(path, error) : 0;
}

int plot_lines(const struct plot *plot, const char *path, struct error *error)
{
	struct axis x = fit_axis(plot, false), y = fit_axis(plot, true);
	FILE *file = fopen(path, "we");
	char text[AXIS_TEXT_SIZE];

	if (!file)
		return cannot_write(path, error);
	write_frame(file, plot, &y);
	for (int i = 0; i < x.tick_count; i++) {
		fprintf(file, "<path d='M%.1f %.1fv5' stroke='#666'/>\n", pixel_x(&x, x.ticks[i]),
			BOTTOM);
		write_text(file, pixel_x(&x, x.ticks[i]), BOTTOM + 20, "text-anchor='middle'",
			   axis_text(&x, x.ticks[i], text));
	}
	for (size_t i = 0; i < plot->series_count; i++)
		write_line(file, plot, i, &x, &y);
	return finish(file, path, error);
}

static void write_group(FILE *file, const struct plot *plot, const struct axis *y, size_t group,
			double group_width)
{
	double width = group_width * 0.8 / (double)plot->series_count;
	double base = pixel_y(y, fmin(fmax(0, y->least), y->most));
	char text[AXIS_TEXT_SIZE];

	for (size_t i = 0; i < plot->series_count; i++) {
		if (group >= plot->series[i].count || !axis_shows(y, plot->series[i].y[group]))
			continue;

		double value = plot->series[i].y[group];
		double left = LEFT + group_width * ((double)group + 0.1) + width * (double)i;
		double top = fmin(base, pixel_y(y, value));

		fprintf(file, "<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f' fill='%s'/>\n",
			left, top, width * 0.94, fabs(base - pixel_y(y, value)),
			colours[i % COLOUR_COUNT]);
		if (width >= 40)
			write_text(file, left + width * 0.47, top - 4,
				   "text-anchor='middle' font-size='11'",
				   axis_text(y, value, text));
	}
}

int plot_bars(const struct plot *plot, const char *const *groups, size_t group_count,
	      const char *path, struct error *error)
{
	struct axis y = fit_axis(plot, true);
	FILE *file = fopen(path, "we");

	if (!file)
		return cannot_write(path, error);
	write_frame(file, plot, &y);
	for (size_t group = 0; group < group_count; group++) {
		double group_width = WIDTH / (double)group_count;
		bool crowded = LETTER_WIDTH * (double)strlen(groups[group]) > group_width;

		write_group(file, plot, &y, group, group_width);
		write_text(file, LEFT + group_width * ((double)group + 0.5),
			   BOTTOM + (crowded && group % 2 ? 29 : 16), "text-anchor='middle'",
			   groups[group]);
	}
	for (size_t i = 0; i < plot->series_count; i++)
		write_legend_entry(file, plot, i, 10);
	return finish(file, path, error);
}
