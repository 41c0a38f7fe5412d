/* Divides a beacon ring's hash values among its beacon points. Pure functions; any thread. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The most beacon points in one ring. */
#define SUBRANGE_MAX_POINTS 64

/*
 * Sub-ranges are consecutive, so their ends describe them: point i has the values from
 * ends[i - 1] (0 for the first point) up to, but without, ends[i]. A sub-range may be empty.
 */
struct subranges {
	unsigned point_count;
	uint16_t ends[SUBRANGE_MAX_POINTS];
};

/* Gives each point the same number of values, to within one. */
void subranges_divide_evenly(struct subranges *ranges, unsigned point_count, unsigned value_count);

/* The first value of a point's sub-range. */
unsigned subranges_start(const struct subranges *ranges, unsigned point);

/* The point whose sub-range contains the value, which must be below the last end. */
unsigned subranges_find(const struct subranges *ranges, unsigned value);

/* Stands in for per-value loads: spreads one point's total evenly over its part of value_loads. */
void subranges_spread_load(const struct subranges *ranges, unsigned point, double load,
			   double *value_loads);

/*
 * Moves the ends so that the greatest ratio of load to capability is as small as consecutive
 * sub-ranges allow. A point of capability 0 gets no load. Without load, or without any
 * capability, nothing moves.
 */
void subranges_rebalance(struct subranges *ranges, const double *capabilities,
			 const double *value_loads);
