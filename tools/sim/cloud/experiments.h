/* The experiments on clouds and partitions, and what they share. */
#pragma once

#include <jansson.h>

#include "tools/sim/cluster/network.h"
#include "tools/sim/simulated_cache.h"

#define EXPERIMENT_MOST_SETTINGS 40
#define EXPERIMENT_OBJECT_BYTES	 8192

sim_run_fn cloud_balance, cloud_placement, partition_hits, partition_load;

/*
 * A network with the experiment's settings and then the user's --set, which therefore wins.
 * Returns NULL if either is wrong, or without memory.
 */
struct network *experiment_network(const struct network_parameters *parameters,
				   const struct sim_options *options, struct error *error);

/* Adds the fields that every result of a scheme has. Returns `row`. */
json_t *experiment_add_totals(json_t *row, const struct network_totals *totals);

/* A whole number of `wayside cluster map` on a living node; -1 if there is no such field. */
int64_t experiment_field(const struct network *network, const struct scheme *scheme, uint32_t node,
			 const char *field);
