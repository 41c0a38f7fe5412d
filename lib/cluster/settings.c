#include "lib/cluster/settings.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/text/choice.h"
#include "lib/text/units.h"
#include "lib/time/clock.h"

const char *setting_text(const struct scheme_parameters *parameters, const char *key)
{
	for (size_t i = parameters->setting_count; i-- > 0;)
		if (strcmp(parameters->settings[i].key, key) == 0)
			return parameters->settings[i].value;
	return NULL;
}

static int blame(const char *key, struct error *error)
{
	error_prefix(error, "%s: ", key);
	return -EINVAL;
}

int setting_count(const struct scheme_parameters *parameters, const char *key, uint32_t least,
		  uint32_t most, uint32_t *value, struct error *error)
{
	const char *text = setting_text(parameters, key);
	uint64_t count;

	if (!text)
		return 0;
	if (parse_count(text, least, most, &count, error) < 0)
		return blame(key, error);
	*value = (uint32_t)count;
	return 0;
}

int setting_real(const struct scheme_parameters *parameters, const char *key, double least,
		 double most, double *value, struct error *error)
{
	const char *text = setting_text(parameters, key);
	char *end;

	if (!text)
		return 0;
	double number = strtod(text, &end);

	if (end == text || *end || !(number >= least && number <= most))
		return error_set(error, EINVAL, "%s: \"%s\" is not a number from %g to %g", key,
				 text, least, most);
	*value = number;
	return 0;
}

int setting_duration_us(const struct scheme_parameters *parameters, const char *key,
			uint64_t *value, struct error *error)
{
	const char *text = setting_text(parameters, key);
	uint64_t nanoseconds;

	if (!text)
		return 0;
	if (parse_duration(text, &nanoseconds, error) < 0)
		return blame(key, error);
	*value = nanoseconds / NS_PER_MICROSECOND;
	return 0;
}

int setting_choice(const struct scheme_parameters *parameters, const char *key,
		   const char *const *names, unsigned int *value, struct error *error)
{
	const char *text = setting_text(parameters, key);
	char valid[256] = "";

	if (!text)
		return 0;
	for (unsigned int i = 0; names[i]; i++) {
		size_t used = strlen(valid);

		if (choice_matches(names[i], text)) {
			*value = i;
			return 0;
		}
		snprintf(valid + used, sizeof(valid) - used, "%s%s", i ? ", " : "", names[i]);
	}
	return error_set(error, EINVAL, "%s: \"%s\" is not one of %s", key, text, valid);
}
