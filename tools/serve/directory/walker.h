/* Goes through a tree depth first, in the order of a listing, one entry a call. */
#pragma once

#include "lib/manifest/listing.h"
#include "tools/serve/directory/fence.h"

struct walker {
	/* The current entry. */
	char path[PATH_MAX];
	struct stat status;
	unsigned int depth;

	const struct fence *fence;
	bool descends;
	unsigned int level_count;
	struct walker_level {
		int directory;
		size_t path_length;
		struct dirent **names;
		int count, next;
	} levels[LISTING_MAX_DEPTH];
};

void walker_start(struct walker *walker, const struct fence *fence, const char *top);

/*
 * Returns 1 for a file, directory or link; 0 at the end; or a negative errno for walker->path,
 * after which the walk may go on. A directory is read at the call after the one that returns it.
 */
int walker_next(struct walker *walker);

/* Reads the current entry's link. Returns false if it has gone. */
bool walker_read_link(const struct walker *walker, char target[PATH_MAX]);

void walker_stop(struct walker *walker);
