#include "lib/cloud/settings.h"

#include <errno.h>

#include "lib/cloud/subrange.h"
#include "lib/cluster/settings.h"

#define US_PER_SECOND UINT64_C(1000000)

/* The weights come first, in the order of enum utility_component. */
const char *const cloud_setting_keys[] = {
	"availability_weight", "space_weight",	    "consistency_weight",
	"frequency_weight",    "utility_threshold", "half_life",
	"placement",	       "ring_size",	    "cycle",
	"capability",	       "value_loads",	    NULL,
};

const char *const cloud_placement_names[] = {"ad-hoc", "beacon", "utility", NULL};

static int read_rings(struct cloud_settings *settings, const struct scheme_parameters *parameters,
		      struct error *error)
{
	static const char *const switches[] = {"off", "on", NULL};

	if (setting_count(parameters, "ring_size", 1, SUBRANGE_MAX_POINTS, &settings->ring_size,
			  error) < 0 ||
	    setting_duration_us(parameters, "cycle", &settings->cycle_us, error) < 0 ||
	    setting_real(parameters, "capability", 0.001, 1e6, &settings->capability, error) < 0 ||
	    setting_choice(parameters, "value_loads", switches, &settings->value_loads, error) < 0)
		return -EINVAL;
	if (settings->cycle_us < US_PER_SECOND / 10)
		return error_set(
			error, EINVAL,
			"cycle: must be at least 100ms; for fixed ranges, use cloud-static");
	return 0;
}

static int read_placement(struct cloud_settings *settings,
			  const struct scheme_parameters *parameters, struct error *error)
{
	double total_weight = 0;

	for (int i = 0; i < UTILITY_COMPONENTS; i++) {
		if (setting_real(parameters, cloud_setting_keys[i], 0, 1, &settings->weights[i],
				 error) < 0)
			return -EINVAL;
		total_weight += settings->weights[i];
	}
	if (setting_choice(parameters, "placement", cloud_placement_names, &settings->placement,
			   error) < 0 ||
	    setting_real(parameters, "utility_threshold", 0, 1, &settings->threshold, error) < 0 ||
	    setting_duration_us(parameters, "half_life", &settings->half_life_us, error) < 0)
		return -EINVAL;
	if (total_weight == 0)
		return error_set(error, EINVAL,
				 "availability_weight: all four weights are 0; raise at least one");
	if (settings->half_life_us < US_PER_SECOND)
		return error_set(error, EINVAL, "half_life: must be at least 1s");
	return 0;
}

int cloud_settings_read(struct cloud_settings *settings, const struct scheme_parameters *parameters,
			struct error *error)
{
	*settings = (struct cloud_settings){
		.ring_size = 2,
		.cycle_us = 10 * US_PER_SECOND,
		.capability = 1,
		.value_loads = 1,
		.placement = PLACEMENT_UTILITY,
		.weights = {0.25, 0.25, 0.25, 0.25},
		.threshold = 0.5,
		.half_life_us = 600 * US_PER_SECOND,
	};
	if (read_rings(settings, parameters, error) < 0)
		return -EINVAL;
	return read_placement(settings, parameters, error);
}
