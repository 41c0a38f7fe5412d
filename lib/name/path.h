/* Names, and the paths within them. Any thread. */
#pragma once

#include <limits.h>

#include "lib/name/message.h"

/*
 * Makes a name of a URL's path, escaping the bytes that a name cannot hold, and of an Accept
 * value unless that is NULL. Returns 0, -EINVAL or -ENAMETOOLONG.
 */
int name_compose(char name[NAME_MAX_LENGTH + 1], const char *path, const char *accept);

/*
 * The file that a name means, relative to the served directory: without the query, escapes,
 * `.` and spare slashes; "." for the directory itself. Returns 0, -ENAMETOOLONG, or -EINVAL if it
 * holds `..` or a zero byte.
 */
int name_file_path(char path[PATH_MAX], const char *name);
