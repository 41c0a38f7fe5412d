/* The work behind one name that the index cannot answer: hashing a file, or listing a tree. */
#pragma once

#include "tools/serve/directory/hasher.h"
#include "tools/serve/directory/walker.h"

struct job {
	char path[PATH_MAX];
	bool is_directory;
	uint64_t started_ns;
	int status; /* Of enum step while it runs; then 0 with `root`, or a negative errno. */
	struct reference root;

	struct database *database;
	struct hasher hasher;
	struct walker walker; /* After a failure, its path is the one at fault. */
	bool at_file;
	struct source listing;
	struct index_writer writer;
	struct content_builder *builder;
	uint64_t listing_size;
};

/* Returns NULL when out of memory. */
struct job *job_create(struct database *database, const struct fence *fence, const char *path,
		       bool is_directory);

/* Returns the new status. */
int job_step(struct job *job);

/* Accepts NULL. */
void job_free(struct job *job);
