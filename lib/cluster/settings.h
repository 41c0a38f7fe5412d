/*
 * Reads a scheme's settings; of a repeated key, the last counts. The typed readers leave `value`
 * alone if the key is absent, and return 0, or -EINVAL with a message that names the key.
 */
#pragma once

#include "lib/cluster/scheme.h"

/* Returns NULL if the key is absent. */
const char *setting_text(const struct scheme_parameters *parameters, const char *key);

int setting_count(const struct scheme_parameters *parameters, const char *key, uint32_t least,
		  uint32_t most, uint32_t *value, struct error *error);
int setting_real(const struct scheme_parameters *parameters, const char *key, double least,
		 double most, double *value, struct error *error);
int setting_duration_us(const struct scheme_parameters *parameters, const char *key,
			uint64_t *value, struct error *error);

/* `names` ends in NULL; `value` is a position in it. */
int setting_choice(const struct scheme_parameters *parameters, const char *key,
		   const char *const *names, unsigned int *value, struct error *error);
