/* The cooperation schemes, by name. */
#pragma once

#include "lib/cluster/scheme.h"

/* Each in turn, then NULL. */
const struct scheme *scheme_at(size_t index);

/* Returns NULL, with a message that lists the valid names, for an unknown one. */
const struct scheme *scheme_find(const char *name, struct error *error);

bool scheme_has_setting(const struct scheme *scheme, const char *key);
bool scheme_setting_repeats(const struct scheme *scheme, const char *key);
