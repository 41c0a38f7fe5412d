#include "lib/cloud/landmarks.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

/* A cloud goes by the index of its first appliance. */
struct grouping {
	size_t count;
	size_t *sizes;	    /* 0 for an index that names no cloud */
	double *spreads_ms; /* count by count: the spread that two clouds would have if joined */
};

double landmarks_distance_ms(const struct landmark_survey *survey, size_t first, size_t second)
{
	const double *first_row = survey->round_trips_ms + first * survey->landmark_count;
	const double *second_row = survey->round_trips_ms + second * survey->landmark_count;
	double distance_ms = 0;

	for (size_t i = 0; i < survey->landmark_count; i++)
		distance_ms = fmax(distance_ms, fabs(first_row[i] - second_row[i]));
	return distance_ms;
}

static bool find_nearest(const struct grouping *grouping, const struct landmark_limits *limits,
			 size_t *first, size_t *second)
{
	double best_ms = INFINITY;

	for (size_t i = 0; i < grouping->count; i++) {
		for (size_t j = i + 1; grouping->sizes[i] > 0 && j < grouping->count; j++) {
			double spread_ms = grouping->spreads_ms[i * grouping->count + j];

			if (grouping->sizes[j] == 0 || spread_ms >= best_ms ||
			    spread_ms > limits->spread_ms ||
			    grouping->sizes[i] + grouping->sizes[j] > limits->members)
				continue;
			best_ms = spread_ms;
			*first = i;
			*second = j;
		}
	}
	return isfinite(best_ms);
}

static void join(struct grouping *grouping, size_t first, size_t second, size_t *clouds)
{
	size_t count = grouping->count;
	double *spreads_ms = grouping->spreads_ms;

	grouping->sizes[first] += grouping->sizes[second];
	grouping->sizes[second] = 0;
	for (size_t i = 0; i < count; i++) {
		double spread_ms =
			fmax(spreads_ms[first * count + i], spreads_ms[second * count + i]);

		spreads_ms[first * count + i] = spread_ms;
		spreads_ms[i * count + first] = spread_ms;
		if (clouds[i] == second)
			clouds[i] = first;
	}
}

static size_t group(struct grouping *grouping, const struct landmark_limits *limits, size_t *clouds)
{
	size_t cloud_count = grouping->count;
	size_t first = 0;
	size_t second = 0;

	while (cloud_count > limits->cloud_count &&
	       find_nearest(grouping, limits, &first, &second)) {
		join(grouping, first, second, clouds);
		cloud_count--;
	}
	/* A cloud's first appliance is renumbered before any that refers to it. */
	for (size_t i = 0, next = 0; i < grouping->count; i++)
		clouds[i] = clouds[i] == i ? next++ : clouds[clouds[i]];
	return cloud_count;
}

size_t landmarks_group(const struct landmark_survey *survey, const struct landmark_limits *limits,
		       size_t *clouds)
{
	size_t count = survey->appliance_count;
	struct grouping grouping = {
		.count = count,
		.sizes = calloc(count, sizeof(size_t)),
		.spreads_ms = calloc(count * count, sizeof(double)),
	};
	size_t cloud_count = 0;

	if (grouping.sizes && grouping.spreads_ms) {
		for (size_t i = 0; i < count; i++) {
			clouds[i] = i;
			grouping.sizes[i] = 1;
			for (size_t j = 0; j < count; j++)
				grouping.spreads_ms[i * count + j] =
					landmarks_distance_ms(survey, i, j);
		}
		cloud_count = group(&grouping, limits, clouds);
	}
	free(grouping.sizes);
	free(grouping.spreads_ms);
	return cloud_count;
}
