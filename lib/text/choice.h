/* One word out of a list, as people write it. */
#pragma once

#include <stdbool.h>

/* Ignores letter case, takes `-` and `_` alike, and knows `yes`, `true` and `1` for `on`. */
bool choice_matches(const char *choice, const char *text);

/* `choices` ends in NULL. Returns the position of the one that matches, or -1. */
int choice_find(const char *const *choices, const char *text);
