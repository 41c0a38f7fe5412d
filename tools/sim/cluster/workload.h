/* The request patterns of the ADC papers. */
#pragma once

#include "lib/error/error.h"
#include "lib/random/zipf.h"
#include "tools/sim/cluster/network.h"

enum workload_kind {
	WORKLOAD_ZIPF,
	/* Uniform over objects that hashing gives to one node. */
	WORKLOAD_HOT_SPOT,
	/* Modelled on Web Polygraph: a fill phase, then two peaks with a hot set. */
	WORKLOAD_POLYGRAPH,
};

/* The caller fills it down to `hot_share`, and zeroes the rest. */
struct workload {
	enum workload_kind kind;
	uint64_t requests;
	uint32_t objects; /* not for Polygraph */
	double hot_share; /* Polygraph: of repeated requests, those that go to the hot set */

	struct random random;
	struct zipf *zipf;
	uint64_t *hot_spot;
	uint64_t drawn, introduced, working_set;
};

/* Returns 0 or -ENOMEM. */
int workload_start(struct workload *workload, const struct members *members, uint64_t seed,
		   struct error *error);
void workload_stop(struct workload *workload);

/* Returns an object's id. */
uint64_t workload_next(struct workload *workload);

/* The requests that precede the measurement: half, or for Polygraph all before the second peak. */
uint64_t workload_learning_requests(const struct workload *workload);
