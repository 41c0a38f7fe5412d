/* Fetches a file, or every file of a directory, and keeps none of it. */
#pragma once

#include "lib/client/client.h"
#include "tools/cli/progress.h"

struct drain {
	struct wayside_client *client;
	const bool *cancelled; /* Ends it with -ECANCELED. */
	struct progress progress;
	uint64_t bytes;
	uint64_t total_bytes; /* 0 if unknown. */
};

/* Returns 0 or a negative errno. What the origin marks private is refused. */
int drain_path(struct drain *drain, const char *path, struct error *error);
