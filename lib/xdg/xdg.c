#include "lib/xdg/xdg.h"

#include <errno.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct {
	const char *variable, *below_home;
} kinds[] = {
	[XDG_DATA] = {"XDG_DATA_HOME", "/.local/share"},
	[XDG_CACHE] = {"XDG_CACHE_HOME", "/.cache"},
};

static const char *home_directory(void)
{
	const char *home = getenv("HOME");
	const struct passwd *user;

	if (home && home[0] == '/')
		return home;
	user = getpwuid(getuid());
	return user ? user->pw_dir : NULL;
}

int xdg_path(char path[PATH_MAX], enum xdg_kind kind, const char *name, struct error *error)
{
	const char *variable = kinds[kind].variable, *base = getenv(variable), *below = "";

	if (!base || base[0] != '/') {
		base = home_directory();
		below = kinds[kind].below_home;
	}
	if (!base || snprintf(path, PATH_MAX, "%s%s/wayside/%s", base, below, name) >= PATH_MAX)
		return error_set(error, ENOENT, "there is no usable home directory; set %s",
				 variable);
	for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		if (mkdir(path, 0700) < 0 && errno != EEXIST)
			return error_set(error, errno,
					 "cannot create %s: %m; set %s to a writable directory",
					 path, variable);
		*slash = '/';
	}
	return 0;
}
