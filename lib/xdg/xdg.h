/* Where a user's keys and state live. */
#pragma once

#include <limits.h>

#include "lib/error/error.h"

enum xdg_kind {
	XDG_DATA,  /* Keys: not to be lost. */
	XDG_CACHE, /* What can be made again. */
};

/*
 * Gives the path of `name` in Wayside's directory of that kind, and creates the directories above
 * it for the user alone. Returns 0 or a negative errno.
 */
int xdg_path(char path[PATH_MAX], enum xdg_kind kind, const char *name, struct error *error);
