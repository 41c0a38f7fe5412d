/* ACME's weights over a run of any length, in a fixed number of points. */
#pragma once

#include "lib/policy/policy.h"

#define HISTORY_POINTS 200

/* Starts zeroed. */
struct weight_history {
	const char *names[POLICY_MOST_EXPERTS];
	double weights[POLICY_MOST_EXPERTS][HISTORY_POINTS];
	double requests[HISTORY_POINTS];
	size_t expert_count, point_count;
	unsigned int halvings; /* a point is the mean of 2^halvings samples */
	uint64_t samples;      /* in the point being made */
};

/* Call it at even steps. */
void weight_history_sample(struct weight_history *history, const struct policy *policy,
			   uint64_t requests);

/* Draws the experts that have weighed most. Returns 0 or a negative errno. */
int weight_history_plot(const struct weight_history *history, const char *path,
			struct error *error);
