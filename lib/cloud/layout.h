/* Which member of a cloud is the beacon point of which key. */
#pragma once

#include "lib/cloud/subrange.h"
#include "lib/cluster/members.h"
#include "lib/otp/guoid.h"

/* A set of members is a word. A longer list of members is cut into clouds of equal size. */
#define CLOUD_MAX_MEMBERS 64
/* The number of intra-ring hash values. */
#define CLOUD_RING_VALUES 1000

/* A member's place in its cloud is its `position`; a set has bit i for position i. */
typedef uint64_t cloud_set;

static inline cloud_set cloud_set_of(unsigned position)
{
	return UINT64_C(1) << position;
}

/* Removes the lowest position from a set that is not empty, and returns it. */
static inline unsigned cloud_set_take(cloud_set *set)
{
	unsigned position = (unsigned)__builtin_ctzll(*set);

	*set &= *set - 1;
	return position;
}

struct beacon_ring {
	unsigned first; /* the position of its first point; the others follow */
	struct subranges ranges;
};

struct cloud_layout {
	unsigned member_count;
	unsigned ring_count;
	unsigned self;
	cloud_set alive;
	/* Equal on two members if positions and rings mean the same on both. */
	uint32_t fingerprint;
	member_id ids[CLOUD_MAX_MEMBERS];
	uint8_t ring_of[CLOUD_MAX_MEMBERS];
	struct beacon_ring rings[CLOUD_MAX_MEMBERS];
};

/* The two-step hash of a key. */
struct beacon_slot {
	unsigned ring;
	unsigned value;
};

/* Lays out the cloud of `self`, which is among the members, with even sub-ranges. */
void cloud_layout_init(struct cloud_layout *layout, const struct members *members, member_id self,
		       unsigned ring_size);

/* Returns -1 for a member of no cloud or of another. */
int cloud_layout_position(const struct cloud_layout *layout, member_id id);

struct beacon_slot cloud_layout_slot(const struct cloud_layout *layout, const struct guoid *key);

/* The position of a key's beacon point: the owner of its value or, if that is down, its heir. */
unsigned cloud_layout_beacon(const struct cloud_layout *layout, const struct guoid *key);

/*
 * Who keeps the replicas of a member's records and stands in for it: the next live point of its
 * ring, else the next live member of the cloud, else the member itself.
 */
unsigned cloud_layout_heir(const struct cloud_layout *layout, unsigned position);

/* The live points of a ring. */
cloud_set cloud_layout_live_points(const struct cloud_layout *layout, unsigned ring);
