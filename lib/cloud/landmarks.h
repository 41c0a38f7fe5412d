/*
 * Groups appliances into clouds. An appliance's position is its round-trip times to a few
 * landmarks; those with like positions are near each other. Pure functions; any thread.
 */
#pragma once

#include <stddef.h>

struct landmark_survey {
	size_t appliance_count;
	size_t landmark_count;
	const double *round_trips_ms; /* a row of landmark_count times for each appliance */
};

/*
 * How far apart two appliances are: the greatest difference of their times to one landmark. By the
 * triangle inequality, their own round-trip time is at least this.
 */
double landmarks_distance_ms(const struct landmark_survey *survey, size_t first, size_t second);

struct landmark_limits {
	size_t cloud_count; /* stop at this many clouds; 0 leaves it to the other limits */
	double spread_ms;   /* the greatest distance within a cloud; may be INFINITY */
	size_t members;	    /* the most appliances in a cloud */
};

/*
 * Joins the nearest clouds for as long as the limits allow (complete linkage). Fills clouds[] with
 * each appliance's cloud, numbered from 0 in order of appearance. Returns the number of clouds, or
 * 0 when out of memory. The survey must have an appliance.
 */
size_t landmarks_group(const struct landmark_survey *survey, const struct landmark_limits *limits,
		       size_t *clouds);
