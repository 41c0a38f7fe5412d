/* The keys of [cluster] that a cloud understands. */
#pragma once

#include "lib/cloud/utility.h"
#include "lib/cluster/scheme.h"

enum cloud_placement {
	PLACEMENT_AD_HOC,
	PLACEMENT_BEACON,
	PLACEMENT_UTILITY,
};

struct cloud_settings {
	uint32_t ring_size;
	uint64_t cycle_us; /* 0: sub-ranges never move */
	double capability;
	unsigned value_loads; /* 0 or 1 */
	unsigned placement;   /* enum cloud_placement */
	double weights[UTILITY_COMPONENTS];
	double threshold;
	uint64_t half_life_us;
};

extern const char *const cloud_setting_keys[];
extern const char *const cloud_placement_names[];

/* Returns 0 or -EINVAL. */
int cloud_settings_read(struct cloud_settings *settings, const struct scheme_parameters *parameters,
			struct error *error);
