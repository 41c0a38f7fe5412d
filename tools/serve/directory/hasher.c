#include "tools/serve/directory/hasher.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/time/clock.h"

#define STEP_SIZE    (3 * OTP_MAX_OBJECT_SIZE)
#define MAX_RESTARTS 10U

/* Timestamps move in ticks. Until the tick of a change is over, another change would not show. */
#define TIMESTAMP_TICK_NS (12 * NS_PER_MILLISECOND)

static bool is_indexed(struct database *database, const char *path, const struct stamp *stamp,
		       struct reference *root)
{
	struct source source;

	if (!index_find_source(database, path, &source) || source.kind != SOURCE_FILE ||
	    memcmp(&source.stamp, stamp, sizeof(*stamp)) != 0)
		return false;
	*root = source.root;
	return true;
}

bool hasher_is_current(struct database *database, const char *path, const struct stat *status,
		       struct reference *root)
{
	struct stamp stamp = stamp_of(status);

	return is_indexed(database, path, &stamp, root);
}

static int begin(struct hasher *hasher, struct database *database, const char *path)
{
	struct stat status;

	hasher->file = open_without_links(path, O_RDONLY);
	if (hasher->file < 0)
		return -errno;
	if (fstat(hasher->file, &status) < 0 || !S_ISREG(status.st_mode)) {
		close(hasher->file);
		return -ENOENT;
	}
	hasher->builder = content_builder_create(index_store_object, &hasher->writer);
	if (!hasher->builder) {
		close(hasher->file);
		return -ENOMEM;
	}
	hasher->source = (struct source){.kind = SOURCE_FILE, .stamp = stamp_of(&status)};
	strcpy(hasher->source.path, path);
	hasher->writer = (struct index_writer){.database = database};
	hasher->offset = 0;
	return 0;
}

static void release(struct hasher *hasher)
{
	if (!hasher->builder)
		return;
	if (hasher->writer.source)
		index_drop_source(hasher->writer.database, hasher->writer.source);
	close(hasher->file);
	free(hasher->builder);
	hasher->builder = NULL;
}

void hasher_cancel(struct hasher *hasher)
{
	release(hasher);
	hasher->restarts = 0;
}

static int finish(struct hasher *hasher, struct reference *root)
{
	struct database *database = hasher->writer.database;
	int result = content_builder_root(hasher->builder, root);

	if (result < 0 || (result = index_finish_source(database, hasher->source.id, root)) < 0)
		return result;
	index_drop_older(database, &hasher->source);
	hasher->writer.source = 0;
	return 0;
}

static int advance(struct hasher *hasher, struct reference *root)
{
	const struct stamp *stamp = &hasher->source.stamp;
	uint8_t bytes[STEP_SIZE];
	ssize_t size;
	int result;

	/* Somebody else may have been at work on the same file. */
	if (is_indexed(hasher->writer.database, hasher->source.path, stamp, root))
		return 0;
	if (clock_wall_ns() - stamp->changed_ns < TIMESTAMP_TICK_NS)
		return STEP_PAUSE;
	if (!hasher->writer.source &&
	    index_add_source(hasher->writer.database, &hasher->source) < 0)
		return -EIO;
	hasher->writer.source = hasher->source.id;
	size = pread(hasher->file, bytes, MIN(sizeof(bytes), stamp->size - hasher->offset),
		     (off_t)hasher->offset);
	if (size < 0)
		return errno == EAGAIN ? -EIO : -errno;
	if (!stamp_matches(stamp, hasher->file)) {
		release(hasher);
		return ++hasher->restarts < MAX_RESTARTS ? STEP_PAUSE : -ETXTBSY;
	}
	if ((result = content_builder_append(hasher->builder, bytes, size)) < 0)
		return result;
	hasher->offset += size;
	return size > 0 && hasher->offset < stamp->size ? STEP_MORE : finish(hasher, root);
}

int hasher_step(struct hasher *hasher, struct database *database, const char *path,
		struct reference *root)
{
	int result = hasher->builder ? 0 : begin(hasher, database, path);

	if (result == 0)
		result = advance(hasher, root);
	if (result <= 0)
		hasher_cancel(hasher);
	return result;
}
