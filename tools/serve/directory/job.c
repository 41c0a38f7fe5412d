#include "tools/serve/directory/job.h"

#include <errno.h>
#include <stdlib.h>

#include "lib/error/log.h"
#include "lib/time/clock.h"

struct job *job_create(struct database *database, const struct fence *fence, const char *path,
		       bool is_directory)
{
	struct job *job = calloc(1, sizeof(*job));

	if (!job)
		return NULL;
	strcpy(job->path, path);
	job->is_directory = is_directory;
	job->started_ns = clock_monotonic_ns();
	job->status = STEP_MORE;
	job->database = database;
	walker_start(&job->walker, fence, path);
	return job;
}

static int append(struct job *job, const void *bytes, size_t size)
{
	int result;

	job->listing_size += size;
	if (job->listing_size > LISTING_MAX_SIZE)
		return -EFBIG;
	result = content_builder_append(job->builder, bytes, size);
	return result < 0 ? result : STEP_MORE;
}

static int begin_listing(struct job *job)
{
	job->listing.kind = SOURCE_LISTING;
	strcpy(job->listing.path, job->path);
	if (index_add_source(job->database, &job->listing) < 0)
		return -EIO;
	job->writer = (struct index_writer){job->database, job->listing.id, .keeps_leaves = true};
	job->builder = content_builder_create(index_store_object, &job->writer);
	return job->builder ? append(job, listing_header, sizeof(listing_header)) : -ENOMEM;
}

static int finish_listing(struct job *job)
{
	int result = content_builder_root(job->builder, &job->root);

	if (result < 0 ||
	    (result = index_finish_source(job->database, job->listing.id, &job->root)) < 0)
		return result;
	index_drop_older(job->database, &job->listing);
	job->writer.source = 0;
	return 0;
}

/* Returns 0 for a complete entry, -ENOENT for one to leave out, or as hasher_step() does. */
static int describe_entry(struct job *job, struct listing_entry *entry)
{
	const struct walker *walker = &job->walker;

	entry->depth = walker->depth;
	strcpy(entry->name, basename(walker->path));
	if (S_ISDIR(walker->status.st_mode)) {
		entry->type = LISTING_DIRECTORY;
		return 0;
	}
	if (S_ISREG(walker->status.st_mode)) {
		entry->type = walker->status.st_mode & 0111 ? LISTING_EXECUTABLE : LISTING_FILE;
		if (!job->at_file && hasher_is_current(job->database, walker->path, &walker->status,
						       &entry->content))
			return 0;
		return hasher_step(&job->hasher, job->database, walker->path, &entry->content);
	}
	entry->type = LISTING_LINK;
	if (!walker_read_link(walker, entry->target))
		return -ENOENT;
	if (listing_link_is_safe(entry->target, entry->depth))
		return 0;
	log_warning("leaving out %s: a link that is absolute, or leads out of %s", walker->path,
		    job->path);
	return -ENOENT;
}

static int list_step(struct job *job)
{
	uint8_t bytes[LISTING_MAX_ENTRY_SIZE];
	struct listing_entry entry;
	int result;

	if (!job->builder)
		return begin_listing(job);
	if (!job->at_file && (result = walker_next(&job->walker)) <= 0)
		return result == 0 ? finish_listing(job) : result;
	result = describe_entry(job, &entry);
	job->at_file = result > 0;
	if (result != 0)
		return result == -ENOENT ? STEP_MORE : result;
	return append(job, bytes, listing_entry_encode(&entry, bytes));
}

static void release(struct job *job)
{
	hasher_cancel(&job->hasher);
	walker_stop(&job->walker);
	if (job->writer.source)
		index_drop_source(job->database, job->writer.source);
	job->writer.source = 0;
	free(job->builder);
	job->builder = NULL;
}

int job_step(struct job *job)
{
	job->status = job->is_directory
			      ? list_step(job)
			      : hasher_step(&job->hasher, job->database, job->path, &job->root);
	if (job->status <= 0)
		release(job);
	return job->status;
}

void job_free(struct job *job)
{
	if (job)
		release(job);
	free(job);
}
