/*
 * Where each object's bytes are. A source is one version of a file, a listing or an upstream's
 * body. Its leaves stay in the file; manifests and listings are kept in the index itself.
 */
#pragma once

#include <sys/stat.h>

#include "lib/manifest/reference.h"
#include "tools/serve/database.h"

#define INDEX_SCHEMA                                                                       \
	"CREATE TABLE IF NOT EXISTS sources (id INTEGER PRIMARY KEY AUTOINCREMENT, kind, " \
	"path, stamp, root);"                                                              \
	"CREATE INDEX IF NOT EXISTS sources_by_path ON sources (path);"                    \
	"CREATE TABLE IF NOT EXISTS objects (guoid, source, offset, size, bytes, "         \
	"UNIQUE (guoid, source));"                                                         \
	"CREATE INDEX IF NOT EXISTS objects_by_source ON objects (source);"                \
	"DELETE FROM objects WHERE source IN (SELECT id FROM sources WHERE root IS NULL);" \
	"DELETE FROM sources WHERE root IS NULL;"

/* The numbers are stored. */
enum source_kind {
	SOURCE_FILE = 1,
	SOURCE_LISTING = 2,
	SOURCE_BODY = 3,
	SOURCE_PRIVATE_BODY = 4,
};

/* What changes when a file does. The device is left out, as it may differ after a reboot. */
struct stamp {
	uint64_t inode, size, modified_ns, changed_ns;
};

struct source {
	int64_t id;
	enum source_kind kind;
	struct stamp stamp;
	struct reference root;
	char path[PATH_MAX]; /* Absolute, and free of symbolic links. */
};

struct object_place {
	struct source source; /* Without its root. */
	uint64_t offset;
	uint32_t size;
	const void *bytes; /* If the index holds them; valid until its next use. */
};

/* The context of index_store_object(). */
struct index_writer {
	struct database *database;
	int64_t source;
	bool keeps_leaves;
};

struct stamp stamp_of(const struct stat *status);

/* Whether the open file is still that version. */
bool stamp_matches(const struct stamp *stamp, int file);

/* Opens a source's path, refusing any symbolic link on the way. Returns as open(2) does. */
int open_without_links(const char *path, int flags);

/* Starts a source, whose objects are served at once. Sets its id. Returns 0 or -EIO. */
int index_add_source(struct database *database, struct source *source);

/* An object_sink for a builder. */
int index_store_object(void *context, const struct reference *object, const void *bytes,
		       uint64_t offset);

/* A source that is never finished is dropped at the next start. Returns 0 or -EIO. */
int index_finish_source(struct database *database, int64_t id, const struct reference *root);

/* Drops the other finished sources of this one's path. */
void index_drop_older(struct database *database, const struct source *source);
void index_drop_source(struct database *database, int64_t id);

/* These look at finished sources only. */
bool index_is_finished(struct database *database, int64_t id);
bool index_find_source(struct database *database, const char *path, struct source *source);
bool index_next_source(struct database *database, int64_t after_id, struct source *source);

/* Finds a place in the newest source whose id is below `before_id`. */
bool index_find_object(struct database *database, const struct guoid *guoid, int64_t before_id,
		       struct object_place *place);
