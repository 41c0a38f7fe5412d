#include "tools/serve/directory/fence.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/name/path.h"
#include "lib/xdg/xdg.h"
#include "tools/serve/index.h"

static bool is_within(const char *path, const char *top)
{
	size_t length = strlen(top);

	return length > 0 && strncmp(path, top, length) == 0 &&
	       (length == 1 || path[length] == '/' || path[length] == '\0');
}

static void hide(char hidden[PATH_MAX], const char *path)
{
	if (!realpath(path, hidden))
		hidden[0] = '\0';
}

int fence_init(struct fence *fence, const char *root, const char *key_path, struct error *error)
{
	char path[PATH_MAX];
	int directory;

	if (!realpath(root, fence->root))
		return error_set(error, EINVAL, "cannot serve %s: %m", root);
	directory = open_without_links(fence->root, O_RDONLY | O_DIRECTORY);
	if (directory < 0 && errno == ENOSYS)
		return error_set(error, ENOSYS, "serving needs openat2(2), of Linux 5.6 or later");
	if (directory < 0)
		return error_set(error, errno == ENOTDIR ? EINVAL : errno, "cannot serve %s: %m",
				 root);
	close(directory);
	hide(fence->hidden[0], key_path);
	hide(fence->hidden[1], xdg_path(path, XDG_DATA, "", NULL) == 0 ? path : "");
	hide(fence->hidden[2], xdg_path(path, XDG_CACHE, "", NULL) == 0 ? path : "");
	if (!fence_allows(fence, fence->root))
		return error_set(error, EINVAL,
				 "%s is where Wayside keeps its own state; serve another directory",
				 root);
	return 0;
}

bool fence_allows(const struct fence *fence, const char *path)
{
	for (int i = 0; i < FENCE_HIDDEN_COUNT; i++)
		if (is_within(path, fence->hidden[i]))
			return false;
	return is_within(path, fence->root);
}

int fence_resolve(const struct fence *fence, const char *name, char path[PATH_MAX],
		  struct stat *status)
{
	char relative[PATH_MAX], joined[PATH_MAX];
	int file;
	bool found;

	if (name_file_path(relative, name) < 0 ||
	    snprintf(joined, sizeof(joined), "%s/%s", fence->root, relative) >= PATH_MAX)
		return -ENOENT;
	/* On EACCES, glibc leaves in `path` how far it got. */
	if (!realpath(joined, path))
		return errno == EACCES && fence_allows(fence, path) ? -EACCES : -ENOENT;
	if (!fence_allows(fence, path) || (file = open_without_links(path, O_PATH)) < 0)
		return -ENOENT;
	found = fstat(file, status) == 0 && (S_ISREG(status->st_mode) || S_ISDIR(status->st_mode));
	close(file);
	return found ? 0 : -ENOENT;
}

const char *fence_shorten(const struct fence *fence, const char *path)
{
	const char *rest = path + (fence->root[1] ? strlen(fence->root) : 0);

	return rest[0] ? rest : "/";
}
