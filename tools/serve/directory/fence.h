/* What a directory's origin may show: what is under its root, but not its own key and state. */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <sys/stat.h>

#include "lib/error/error.h"

#define FENCE_HIDDEN_COUNT 3

/* All paths are absolute, and free of symbolic links. */
struct fence {
	char root[PATH_MAX];
	char hidden[FENCE_HIDDEN_COUNT][PATH_MAX];
};

/* Returns 0, -EINVAL if `root` is no directory, or another negative errno. */
int fence_init(struct fence *fence, const char *root, const char *key_path, struct error *error);

bool fence_allows(const struct fence *fence, const char *path);

/*
 * Finds the file or directory that a name means. Returns 0, -EACCES, or -ENOENT, which also stands
 * for whatever lies outside, so that nothing is learnt of it.
 */
int fence_resolve(const struct fence *fence, const char *name, char path[PATH_MAX],
		  struct stat *status);

/* The path as a client knows it. */
const char *fence_shorten(const struct fence *fence, const char *path);
