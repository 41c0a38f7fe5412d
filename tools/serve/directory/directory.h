/* The site of a directory tree. */
#pragma once

#include "tools/serve/directory/job.h"
#include "tools/serve/directory/scan.h"
#include "tools/serve/site.h"

#define MAX_JOBS 32U

/* Goes through the published names after a change, to tell clouds of those that it touched. */
struct review {
	bool running, wanted;
	bool waited;	     /* For a job, so that this round must be repeated. */
	int64_t id;	     /* Of the latest name. */
	uint64_t changed_ns; /* Work begun since then is fresh enough. */
	uint64_t due_ns;
};

struct directory {
	struct site site;
	struct site_settings settings;
	struct fence fence;
	struct scan scan;
	struct review review;
	struct job *jobs[MAX_JOBS];
	unsigned int next_job;
	struct event *work_timer, *watch_event;
};

/*
 * Fills in a record but for its version and expiry, from what was true at `asked_ns` or later.
 * Returns 0, or -EAGAIN having seen to it that a job is on it.
 */
int directory_describe(struct directory *directory, const char *name, uint64_t asked_ns,
		       struct name_record *record);
