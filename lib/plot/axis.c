#include "lib/plot/axis.h"

#include <math.h>
#include <stdio.h>

#define WANTED_STEPS 6

struct axis axis_begin(const struct plot_axis *style)
{
	return (struct axis){.style = *style, .least = INFINITY, .most = -INFINITY};
}

bool axis_shows(const struct axis *axis, double value)
{
	return isfinite(value) && (!axis->style.logarithmic || value > 0);
}

void axis_include(struct axis *axis, double value)
{
	if (!axis_shows(axis, value))
		return;
	axis->least = fmin(axis->least, value);
	axis->most = fmax(axis->most, value);
}

static double round_step(double rough, enum plot_unit unit)
{
	if (unit == PLOT_BYTES)
		return exp2(ceil(log2(rough)));

	double power = pow(10, floor(log10(rough)));
	double leading = rough / power;

	return power * (leading <= 1 ? 1 : leading <= 2 ? 2 : leading <= 5 ? 5 : 10);
}

static void mark_evenly(struct axis *axis)
{
	if (!axis->style.tight)
		axis_include(axis, 0);
	if (axis->most - axis->least <= fabs(axis->most) * 1e-9)
		axis->most += axis->most != 0 ? fabs(axis->most) / 10 : 1;

	double step = round_step((axis->most - axis->least) / WANTED_STEPS, axis->style.unit);
	double first = floor(axis->least / step + 1e-9);

	axis->tick_count = (int)(ceil(axis->most / step - 1e-9) - first) + 1;
	for (int i = 0; i < axis->tick_count; i++)
		axis->ticks[i] = (first + i) * step;
}

static void mark_by_powers(struct axis *axis)
{
	double base = axis->style.unit == PLOT_BYTES ? 2 : 10;
	double first = floor(log(axis->least) / log(base) + 1e-9);
	double span = fmax(1, ceil(log(axis->most) / log(base) - 1e-9) - first);
	double stride = ceil(span / (WANTED_STEPS + 2));

	axis->tick_count = (int)ceil(span / stride) + 1;
	for (int i = 0; i < axis->tick_count; i++)
		axis->ticks[i] = pow(base, first + i * stride);
}

void axis_finish(struct axis *axis)
{
	if (axis->least > axis->most)
		axis_include(axis, 1);
	if (axis->style.logarithmic)
		mark_by_powers(axis);
	else
		mark_evenly(axis);
	axis->least = axis->ticks[0];
	axis->most = axis->ticks[axis->tick_count - 1];
}

double axis_position(const struct axis *axis, double value)
{
	if (axis->style.logarithmic)
		return log(value / axis->least) / log(axis->most / axis->least);
	return (value - axis->least) / (axis->most - axis->least);
}

const char *axis_text(const struct axis *axis, double value, char text[AXIS_TEXT_SIZE])
{
	static const char *const byte_units[] = {" B", " KiB", " MiB", " GiB", " TiB"};
	static const char *const count_units[] = {"", "k", "M", "G", "T"};
	bool bytes = axis->style.unit == PLOT_BYTES;
	double factor = bytes ? 1024 : 1000;
	int unit = 0;

	if (axis->style.unit == PLOT_PERCENT) {
		snprintf(text, AXIS_TEXT_SIZE, "%.4g%%", value * 100);
		return text;
	}
	for (; fabs(value) >= factor && unit < 4; unit++)
		value /= factor;
	snprintf(text, AXIS_TEXT_SIZE, "%.4g%s", value, (bytes ? byte_units : count_units)[unit]);
	return text;
}
