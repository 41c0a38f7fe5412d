/* The members of each partition, and which of them does what. Every member works out the same. */
#pragma once

#include "lib/partition/settings.h"

struct seat {
	member_id id;
	uint8_t partition;
	uint8_t direction;
	bool alive;
};

struct seating {
	struct seat *seats; /* by partition, then by id */
	size_t count;
	size_t starts[PARTITION_MAX + 2];
	size_t live_counts[PARTITION_MAX + 1];
};

/* Replaces a zeroed or earlier seating. Returns 0, or -ENOMEM with the seating as it was. */
int seating_build(struct seating *seating, const struct members *members,
		  const struct partition_settings *settings);
void seating_free(struct seating *seating);

/* Returns NULL for a stranger. */
const struct seat *seating_find(const struct seating *seating, member_id id);

/* These three return MEMBER_NONE if no live member fits. */

/* A partition's first live member. */
member_id seating_manager(const struct seating *seating, unsigned partition);

/* An object's main cache in a partition. A death moves only the dead member's objects. */
member_id seating_home(const struct seating *seating, unsigned partition,
		       const struct guoid *guoid);

/* The member on one side of a partition that would keep a boundary copy of an object. */
member_id seating_boundary_cache(const struct seating *seating, unsigned partition,
				 enum direction direction, const struct guoid *guoid);
