/* The members of each partition, and which of them does what. Every member works out the same. */
#pragma once

#include "lib/partition/settings.h"

struct seat {
	member_id id;
	uint8_t partition;
	uint8_t direction;
	bool alive;
};

struct roster {
	struct seat *seats; /* by partition, then by id */
	size_t count;
	size_t starts[PARTITION_MAX + 2];
	size_t live_counts[PARTITION_MAX + 1];
};

/* Replaces a zeroed or earlier roster. Returns 0, or -ENOMEM with the roster as it was. */
int roster_build(struct roster *roster, const struct members *members,
		 const struct partition_settings *settings);
void roster_free(struct roster *roster);

/* Returns NULL for a stranger. */
const struct seat *roster_find(const struct roster *roster, member_id id);

/* These three return MEMBER_NONE if no live member fits. */

/* A partition's first live member. */
member_id roster_manager(const struct roster *roster, unsigned partition);

/* An object's main cache in a partition. A death moves only the dead member's objects. */
member_id roster_home(const struct roster *roster, unsigned partition, const struct guoid *guoid);

/* The member on one side of a partition that would keep a boundary copy of an object. */
member_id roster_boundary_cache(const struct roster *roster, unsigned partition,
				enum direction direction, const struct guoid *guoid);
