#include "lib/cluster/schemes.h"

#include <stdio.h>

#include "lib/cloud/cloud.h"
#include "lib/cluster/adc.h"
#include "lib/cluster/carp.h"
#include "lib/partition/partition.h"
#include "lib/text/choice.h"

static const struct scheme *const schemes[] = {
	&carp_all_scheme, &carp_owner_scheme,	&adc_scheme,
	&cloud_scheme,	  &cloud_static_scheme, &partition_scheme,
};

const struct scheme *scheme_at(size_t index)
{
	return index < sizeof(schemes) / sizeof(schemes[0]) ? schemes[index] : NULL;
}

const struct scheme *scheme_find(const char *name, struct error *error)
{
	char valid[256] = "";

	for (size_t i = 0; scheme_at(i); i++) {
		size_t used = strlen(valid);

		if (choice_matches(schemes[i]->name, name))
			return schemes[i];
		snprintf(valid + used, sizeof(valid) - used, ", %s", schemes[i]->name);
	}
	error_format(error, "\"%s\" is not a scheme; choose one of none%s", name, valid);
	return NULL;
}

static bool is_listed(const char *const *keys, const char *key)
{
	for (; keys && *keys; keys++)
		if (strcmp(*keys, key) == 0)
			return true;
	return false;
}

bool scheme_has_setting(const struct scheme *scheme, const char *key)
{
	return is_listed(scheme->setting_keys, key);
}

bool scheme_setting_repeats(const struct scheme *scheme, const char *key)
{
	return is_listed(scheme->repeating_keys, key);
}
