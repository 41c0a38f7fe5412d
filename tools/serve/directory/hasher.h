/* Brings one file into the index, a little at a time, so that requests are answered meanwhile. */
#pragma once

#include "lib/manifest/builder.h"
#include "tools/serve/index.h"

/* What a piece of the origin's work returns, beside 0 for "done" and a negative errno. */
enum step {
	STEP_MORE = 1,
	STEP_PAUSE, /* There is more, but not for a few milliseconds. */
};

/* Zeros are an idle hasher. */
struct hasher {
	struct index_writer writer;
	struct source source;
	struct content_builder *builder;
	int file;
	uint64_t offset;
	unsigned int restarts;
};

/* Whether the index has the file as it now is; if so, gives its root. */
bool hasher_is_current(struct database *database, const char *path, const struct stat *status,
		       struct reference *root);

/*
 * Call it with the same path until it returns 0 and the root, or an error: -ETXTBSY for a file that
 * keeps changing. The hasher is then idle.
 */
int hasher_step(struct hasher *hasher, struct database *database, const char *path,
		struct reference *root);

void hasher_cancel(struct hasher *hasher);
