/* From a name to what the directory holds under it. */
#include <errno.h>
#include <stdio.h>

#include "lib/time/clock.h"
#include "tools/serve/directory/directory.h"

/* Enough for a small file or tree to be answered without a second round trip. */
#define FIRST_STEPS 32

static void describe_failure(struct name_record *record, int code, const char *path)
{
	char message[NAME_ATTRIBUTE_TEXT_SIZE];
	const char *reason = code == ETXTBSY ? "it is being written; try again later"
			     : code == ELOOP ? "it lies more than 64 directories deep"
			     : code == EFBIG ? "the tree has too many entries for one listing"
					     : strerror(code);

	if (code == ENOENT) {
		name_record_fail(record, 404, "no such file or directory");
		return;
	}
	snprintf(message, sizeof(message), "the origin cannot read %.150s: %s", path, reason);
	name_record_fail(record, code == EACCES ? 403 : code == ETXTBSY ? 503 : 500, message);
}

static void describe_content(struct name_record *record, const struct stat *status)
{
	char guoid[GUOID_TEXT_SIZE];
	struct tm modified;

	record->status = 200;
	if (S_ISDIR(status->st_mode)) {
		record->flags = NAME_DIRECTORY;
		return;
	}
	record->flags = status->st_mode & 0111 ? NAME_EXECUTABLE : 0;
	snprintf(record->attributes[NAME_ETAG], NAME_ATTRIBUTE_TEXT_SIZE, "\"%s\"",
		 guoid_format(&record->content.guoid, guoid));
	if (gmtime_r(&status->st_mtime, &modified))
		strftime(record->attributes[NAME_LAST_MODIFIED], NAME_ATTRIBUTE_TEXT_SIZE,
			 "%a, %d %b %Y %H:%M:%S GMT", &modified);
}

/* The path's own job, or else a free place, or else the oldest finished job's; NULL if none. */
static struct job **find_place(struct directory *directory, const char *path)
{
	struct job **place = NULL;

	for (struct job **job = directory->jobs; job < directory->jobs + MAX_JOBS; job++) {
		if (*job && strcmp((*job)->path, path) == 0)
			return job;
		if (!*job || ((*job)->status <= 0 &&
			      (!place || (*place && (*job)->started_ns < (*place)->started_ns))))
			place = job;
	}
	return place;
}

/* A file's result is good only if the index still has it, and then nobody comes here. */
static bool can_answer(const struct job *job, const char *path, bool is_directory,
		       uint64_t asked_ns)
{
	return job && strcmp(job->path, path) == 0 && job->is_directory == is_directory &&
	       (job->status > 0 ||
		(job->started_ns >= asked_ns && (is_directory || job->status < 0)));
}

static const struct job *find_job(struct directory *directory, const char *path, bool is_directory,
				  uint64_t asked_ns)
{
	struct job **job = find_place(directory, path);

	if (!job || can_answer(*job, path, is_directory, asked_ns))
		return job ? *job : NULL;
	job_free(*job);
	*job = job_create(directory->site.database, &directory->fence, path, is_directory);
	for (int step = 0; *job && step < FIRST_STEPS && job_step(*job) == STEP_MORE; step++)
		;
	return *job;
}

int directory_describe(struct directory *directory, const char *name, uint64_t asked_ns,
		       struct name_record *record)
{
	const struct job *job;
	char path[PATH_MAX];
	struct stat status;
	int result = fence_resolve(&directory->fence, name, path, &status);

	if (result < 0) {
		describe_failure(record, -result, name);
		return 0;
	}
	if (S_ISREG(status.st_mode) &&
	    hasher_is_current(directory->site.database, path, &status, &record->content)) {
		describe_content(record, &status);
		return 0;
	}
	job = find_job(directory, path, S_ISDIR(status.st_mode), asked_ns);
	if (!job || job->status > 0)
		return -EAGAIN;
	record->content = job->root;
	if (job->status == 0)
		describe_content(record, &status);
	else
		describe_failure(record, -job->status,
				 fence_shorten(&directory->fence, job->walker.path));
	return 0;
}
