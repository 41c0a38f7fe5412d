/* The keys of [cluster] that partitions understand. */
#pragma once

#include "lib/cluster/scheme.h"

/* Partitions are numbered from 1, and a set of them is a word with bit i for partition i. */
#define PARTITION_MAX	     63
#define PARTITION_MAX_PLACES 256

enum direction {
	DIRECTION_NONE,
	DIRECTION_NORTH,
	DIRECTION_SOUTH,
	DIRECTION_EAST,
	DIRECTION_WEST,
	DIRECTION_COUNT,
};

/* Where the members with addresses in a prefix stand. */
struct partition_place {
	struct ip_prefix members;
	uint8_t partition;
	uint8_t direction;
};

struct partition_settings {
	size_t place_count;
	struct partition_place places[PARTITION_MAX_PLACES];
	uint64_t neighbors[PARTITION_MAX + 1]; /* a set for each partition */
	uint64_t poll_us;
	uint64_t learning_us;
	uint64_t reroute_us;
	uint32_t congestion_rate; /* requests a second; 0 for no such limit */
	uint32_t promote_after;
	unsigned dynamic; /* 0 or 1 */
	double cpu_threshold;
	double capacity_threshold;
	double load_threshold;
};

extern const char *const partition_setting_keys[];
extern const char *const direction_names[];

/* Returns 0 or -EINVAL. */
int partition_settings_read(struct partition_settings *settings,
			    const struct scheme_parameters *parameters, struct error *error);

/* The longest prefix decides. A member that no place names is in partition 1, with no direction. */
struct partition_place partition_settings_place(const struct partition_settings *settings,
						const struct ip_address *member);
