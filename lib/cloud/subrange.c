#include "lib/cloud/subrange.h"

#include <math.h>

#define BISECTION_STEPS 32

struct problem {
	unsigned point_count;
	unsigned value_count;
	const double *capabilities;
	const double *value_loads;
};

void subranges_divide_evenly(struct subranges *ranges, unsigned point_count, unsigned value_count)
{
	ranges->point_count = point_count;
	for (unsigned point = 0; point < point_count; point++)
		ranges->ends[point] = (uint16_t)((point + 1) * value_count / point_count);
}

unsigned subranges_start(const struct subranges *ranges, unsigned point)
{
	return point == 0 ? 0 : ranges->ends[point - 1];
}

unsigned subranges_find(const struct subranges *ranges, unsigned value)
{
	unsigned point = 0;

	while (point + 1 < ranges->point_count && value >= ranges->ends[point])
		point++;
	return point;
}

void subranges_spread_load(const struct subranges *ranges, unsigned point, double load,
			   double *value_loads)
{
	unsigned start = subranges_start(ranges, point);
	unsigned end = ranges->ends[point];

	for (unsigned value = start; value < end; value++)
		value_loads[value] = load / (end - start);
}

static double sum(const double *terms, unsigned count)
{
	double total = 0;

	for (unsigned i = 0; i < count; i++)
		total += terms[i];
	return total;
}

/*
 * Fills the points from the last to the first, each up to `bound` times its capability, and notes
 * where each then starts. The bound can be met if the first point starts at 0.
 */
static void fill_backwards(const struct problem *problem, double bound, unsigned *starts)
{
	unsigned value = problem->value_count;

	for (unsigned point = problem->point_count; point-- > 0;) {
		double room = bound * problem->capabilities[point];

		while (value > 0 && problem->value_loads[value - 1] <= room)
			room -= problem->value_loads[--value];
		starts[point] = value;
	}
}

static double find_least_bound(const struct problem *problem, double fair)
{
	unsigned starts[SUBRANGE_MAX_POINTS] = {0};
	double low = fair;
	double high = fair * (problem->point_count + 1);

	for (int step = 0; step < BISECTION_STEPS; step++) {
		double middle = (low + high) / 2;

		fill_backwards(problem, middle, starts);
		if (starts[0] == 0)
			high = middle;
		else
			low = middle;
	}
	return high;
}

struct choice {
	unsigned start;	       /* of the point's sub-range */
	unsigned earliest_end; /* any earlier, and the later points cannot meet the bound */
	unsigned present_end;
	double share;
	double limit;
};

/* The end nearest to the point's share. Of equals, the one that hands over the fewest records. */
static unsigned choose_end(const struct problem *problem, const struct choice *choice)
{
	unsigned end = choice->earliest_end > choice->start ? choice->earliest_end : choice->start;
	double load = sum(problem->value_loads + choice->start, end - choice->start);
	double best_error = fabs(load - choice->share);
	unsigned best = end;

	while (end < problem->value_count) {
		load += problem->value_loads[end++];
		if (load > choice->limit)
			break;
		double error = fabs(load - choice->share);

		if (error < best_error || (error <= best_error && end <= choice->present_end)) {
			best_error = error;
			best = end;
		}
	}
	return best;
}

void subranges_rebalance(struct subranges *ranges, const double *capabilities,
			 const double *value_loads)
{
	unsigned count = ranges->point_count;
	struct problem problem = {count, ranges->ends[count - 1], capabilities, value_loads};
	double load_left = sum(value_loads, problem.value_count);
	unsigned starts[SUBRANGE_MAX_POINTS] = {0};

	if (load_left <= 0 || sum(capabilities, count) <= 0)
		return;
	double bound = find_least_bound(&problem, load_left / sum(capabilities, count));

	fill_backwards(&problem, bound, starts);
	for (unsigned point = 0; point + 1 < count; point++) {
		double capability = capabilities[point];
		double capability_left = sum(capabilities + point, count - point);
		struct choice choice = {
			.start = subranges_start(ranges, point),
			.earliest_end = starts[point + 1],
			.present_end = ranges->ends[point],
			.share = capability > 0 ? load_left * capability / capability_left : 0,
			.limit = bound * capability,
		};

		ranges->ends[point] = (uint16_t)choose_end(&problem, &choice);
		load_left -= sum(value_loads + choice.start, ranges->ends[point] - choice.start);
	}
}
