#include "tools/serve/index.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/openat2.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "lib/time/clock.h"

struct stamp stamp_of(const struct stat *status)
{
	return (struct stamp){
		.inode = status->st_ino,
		.size = status->st_size,
		.modified_ns = status->st_mtim.tv_sec * NS_PER_SECOND + status->st_mtim.tv_nsec,
		.changed_ns = status->st_ctim.tv_sec * NS_PER_SECOND + status->st_ctim.tv_nsec,
	};
}

bool stamp_matches(const struct stamp *stamp, int file)
{
	struct stat status;
	struct stamp now;

	if (fstat(file, &status) < 0)
		return false;
	now = stamp_of(&status);
	return memcmp(stamp, &now, sizeof(now)) == 0;
}

int open_without_links(const char *path, int flags)
{
	/* A FIFO put in a file's place must not stop the origin. */
	struct open_how how = {
		.flags = flags | O_CLOEXEC | (flags & O_PATH ? 0 : O_NONBLOCK | O_NOCTTY),
		.resolve = RESOLVE_NO_SYMLINKS,
	};

	return (int)syscall(SYS_openat2, AT_FDCWD, path, &how, sizeof(how));
}

int index_add_source(struct database *database, struct source *source)
{
	int result = database_change(
		database, "INSERT INTO sources (kind, path, stamp) VALUES (?, ?, ?)", "itb",
		(int64_t)source->kind, source->path, &source->stamp, sizeof(source->stamp));

	source->id = result == 0 ? database_last_id(database) : 0;
	return result;
}

int index_store_object(void *context, const struct reference *object, const void *bytes,
		       uint64_t offset)
{
	const struct index_writer *writer = context;

	return database_change(writer->database,
			       "INSERT OR IGNORE INTO objects VALUES (?, ?, ?, ?, ?)", "biiib",
			       &object->guoid, sizeof(object->guoid), writer->source, offset,
			       (int64_t)object->object_size,
			       object->height > 0 || writer->keeps_leaves ? bytes : NULL,
			       (size_t)object->object_size);
}

int index_finish_source(struct database *database, int64_t id, const struct reference *root)
{
	uint8_t bytes[REFERENCE_SIZE];

	reference_encode(root, bytes);
	return database_change(database, "UPDATE sources SET root = ? WHERE id = ?", "bi", bytes,
			       sizeof(bytes), id);
}

void index_drop_source(struct database *database, int64_t id)
{
	database_change(database, "DELETE FROM sources WHERE id = ?", "i", id);
	database_change(database, "DELETE FROM objects WHERE source = ?", "i", id);
}

void index_drop_older(struct database *database, const struct source *source)
{
	sqlite3_stmt *row = database_query(
		database, "SELECT id FROM sources WHERE path = ? AND id != ? AND root NOT NULL",
		"ti", source->path, source->id);

	if (row)
		index_drop_source(database, sqlite3_column_int64(row, 0));
}

/* The first four columns are id, kind, path and stamp. */
static bool read_source(sqlite3_stmt *row, struct source *source)
{
	source->id = sqlite3_column_int64(row, 0);
	source->kind = sqlite3_column_int(row, 1);
	snprintf(source->path, sizeof(source->path), "%s", sqlite3_column_text(row, 2));
	return database_copy_blob(row, 3, &source->stamp, sizeof(source->stamp));
}

static bool read_finished_source(sqlite3_stmt *row, struct source *source)
{
	uint8_t root[REFERENCE_SIZE];

	return row && read_source(row, source) && database_copy_blob(row, 4, root, sizeof(root)) &&
	       reference_decode(&source->root, root, NULL) == 0;
}

bool index_is_finished(struct database *database, int64_t id)
{
	return database_query(database, "SELECT 1 FROM sources WHERE id = ? AND root NOT NULL", "i",
			      id);
}

bool index_find_source(struct database *database, const char *path, struct source *source)
{
	return read_finished_source(database_query(database,
						   "SELECT * FROM sources WHERE path = ? AND "
						   "root NOT NULL ORDER BY id DESC",
						   "t", path),
				    source);
}

bool index_next_source(struct database *database, int64_t after_id, struct source *source)
{
	return read_finished_source(database_query(database,
						   "SELECT * FROM sources WHERE id > ? AND "
						   "root NOT NULL ORDER BY id",
						   "i", after_id),
				    source);
}

bool index_find_object(struct database *database, const struct guoid *guoid, int64_t before_id,
		       struct object_place *place)
{
	sqlite3_stmt *row = database_query(
		database,
		"SELECT id, kind, path, stamp, offset, size, bytes FROM objects CROSS JOIN sources "
		"ON id = source WHERE guoid = ? AND source < ? ORDER BY source DESC",
		"bi", guoid, sizeof(*guoid), before_id);

	if (!row || !read_source(row, &place->source))
		return false;
	place->offset = sqlite3_column_int64(row, 4);
	place->size = sqlite3_column_int(row, 5);
	place->bytes = sqlite3_column_blob(row, 6);
	return place->size > 0 && place->size <= OTP_MAX_OBJECT_SIZE &&
	       (!place->bytes || (uint32_t)sqlite3_column_bytes(row, 6) == place->size);
}
