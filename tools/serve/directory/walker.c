#include "tools/serve/directory/walker.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tools/serve/index.h"

void walker_start(struct walker *walker, const struct fence *fence, const char *top)
{
	strcpy(walker->path, top);
	walker->fence = fence;
	walker->descends = true;
	walker->level_count = 0;
}

static int is_wanted(const struct dirent *entry)
{
	return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0 &&
	       strcmp(entry->d_name, LISTING_RESERVED_NAME) != 0;
}

static int compare_names(const struct dirent **a, const struct dirent **b)
{
	return strcmp((*a)->d_name, (*b)->d_name);
}

static int descend(struct walker *walker)
{
	struct walker_level *level = &walker->levels[walker->level_count];

	walker->descends = false;
	if (walker->level_count == LISTING_MAX_DEPTH)
		return -ELOOP;
	level->directory = open_without_links(walker->path, O_RDONLY | O_DIRECTORY);
	if (level->directory < 0)
		return errno == ENOENT ? 0 : -errno;
	level->count = scandirat(level->directory, ".", &level->names, is_wanted, compare_names);
	if (level->count < 0) {
		int code = errno;

		close(level->directory);
		return -code;
	}
	level->next = 0;
	level->path_length = walker->path[1] ? strlen(walker->path) : 0;
	walker->level_count++;
	return 0;
}

static void ascend(struct walker *walker)
{
	struct walker_level *level = &walker->levels[--walker->level_count];

	for (int i = 0; i < level->count; i++)
		free(level->names[i]);
	free(level->names);
	close(level->directory);
}

/* Returns 1, 0 for an entry to pass over, or a negative errno. */
static int visit(struct walker *walker, struct walker_level *level)
{
	const char *name = level->names[level->next++]->d_name;
	int room = (int)(PATH_MAX - level->path_length);

	if (snprintf(walker->path + level->path_length, room, "/%s", name) >= room)
		return -ENAMETOOLONG;
	if (!fence_allows(walker->fence, walker->path))
		return 0;
	if (fstatat(level->directory, name, &walker->status, AT_SYMLINK_NOFOLLOW) < 0)
		return errno == ENOENT ? 0 : -errno;
	walker->depth = walker->level_count - 1;
	walker->descends = S_ISDIR(walker->status.st_mode);
	return walker->descends || S_ISREG(walker->status.st_mode) ||
	       S_ISLNK(walker->status.st_mode);
}

int walker_next(struct walker *walker)
{
	int result = walker->descends ? descend(walker) : 0;

	while (result == 0 && walker->level_count > 0) {
		struct walker_level *level = &walker->levels[walker->level_count - 1];

		if (level->next < level->count)
			result = visit(walker, level);
		else
			ascend(walker);
	}
	return result;
}

bool walker_read_link(const struct walker *walker, char target[PATH_MAX])
{
	ssize_t length = readlinkat(walker->levels[walker->depth].directory, basename(walker->path),
				    target, PATH_MAX - 1);

	if (length > 0)
		target[length] = '\0';
	return length > 0;
}

void walker_stop(struct walker *walker)
{
	while (walker->level_count > 0)
		ascend(walker);
}
