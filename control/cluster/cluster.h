/* What other services may ask of the cluster. Control thread only. */
#pragma once

#include "lib/cluster/scheme.h"

/* It is `appliance->cluster`, which is NULL if the scheme is none. */
struct cluster;

typedef void cluster_function(const struct scheme *scheme, void *state, void *argument,
			      uint64_t now_us);

/* Runs `function` on the running scheme, and then whatever that asked of the host. */
void cluster_call(struct cluster *cluster, cluster_function *function, void *argument);
