/* Gives each distinct route target a number, and a struct route_group for workers to read. */
#pragma once

#include "lib/router/neighbors.h"
#include "lib/router/route_text.h"

struct groups {
	struct id_map map; /* A group's number is its slot + 1. */
	struct neighbors *neighbors;
	bool has_unused;
};

/* Returns 0 or -ENOMEM. */
int groups_init(struct groups *groups, struct neighbors *neighbors);
void groups_free(struct groups *groups);

/* Returns the target's number with one more use, or -ENOSPC. New gateways start to resolve. */
int groups_acquire(struct groups *groups, const struct route_target *target, uint64_t now_ns,
		   struct error *error);
void groups_release(struct groups *groups, uint16_t number);

/* Lets unused numbers be given out again. Call it only when no reader can hold one. */
void groups_reclaim(struct groups *groups);

const struct route_target *groups_target(const struct groups *groups, uint16_t number);
