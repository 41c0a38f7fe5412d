#include "tools/serve/database.h"

#include <assert.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "lib/error/log.h"
#include "lib/xdg/xdg.h"

/* A new schema takes a new number, and must take over the files of the numbers before it. */
#define FILE_NAME      "index-1.sqlite"
#define FILE_PATTERN   "index-*.sqlite"
#define MAX_STATEMENTS 32U
#define MAX_INSTANCES  64U

struct database {
	sqlite3 *connection;
	int lock;
	bool warned;
	char directory[PATH_MAX];
	struct {
		const char *sql;
		sqlite3_stmt *prepared;
	} statements[MAX_STATEMENTS];
};

static int claim_directory(struct database *database, uint64_t site, struct error *error)
{
	for (unsigned int instance = 0; instance < MAX_INSTANCES; instance++) {
		char name[64], path[PATH_MAX];
		int result;

		snprintf(name, sizeof(name), "sites/%016" PRIx64 "-%u/", site, instance);
		if ((result = xdg_path(path, XDG_CACHE, name, error)) < 0)
			return result;
		if (!realpath(path, database->directory) ||
		    (database->lock = open(path, O_DIRECTORY | O_CLOEXEC)) < 0)
			return error_set(error, errno, "cannot open %s: %m", path);
		if (flock(database->lock, LOCK_EX | LOCK_NB) == 0)
			return 0;
		close(database->lock);
		database->lock = -1;
	}
	return error_set(error, EBUSY, "%u origins of this site are running already",
			 MAX_INSTANCES);
}

/* To an index of this version, the bodies of another would be strays to remove. */
static int check_version(const struct database *database, struct error *error)
{
	DIR *directory = opendir(database->directory);
	const struct dirent *entry;
	int result = 0;

	if (!directory)
		return error_set(error, errno, "cannot list %s: %m", database->directory);
	while (result == 0 && (entry = readdir(directory)))
		if (fnmatch(FILE_PATTERN, entry->d_name, 0) == 0 &&
		    strcmp(entry->d_name, FILE_NAME) != 0)
			result = error_set(error, EPROTO,
					   "%s holds %s, and this Wayside reads " FILE_NAME
					   ". Upgrade Wayside, or remove that directory",
					   database->directory, entry->d_name);
	closedir(directory);
	return result;
}

static int connect_to(struct database *database, const char *path, const char *schema)
{
	static const char settings[] = "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;"
				       "PRAGMA synchronous = NORMAL; PRAGMA cache_size = -8192;";
	int result = sqlite3_open(path, &database->connection);

	if (result == SQLITE_OK)
		result = sqlite3_exec(database->connection, settings, NULL, NULL, NULL);
	if (result == SQLITE_OK)
		result = sqlite3_exec(database->connection, schema, NULL, NULL, NULL);
	return result;
}

static int open_or_replace(struct database *database, const char *schema, struct error *error)
{
	char path[PATH_MAX + sizeof(FILE_NAME)];
	int result;

	snprintf(path, sizeof(path), "%s/" FILE_NAME, database->directory);
	result = connect_to(database, path, schema);
	if (result == SQLITE_CORRUPT || result == SQLITE_NOTADB) {
		log_warning("%s is damaged; building it again", path);
		sqlite3_close(database->connection);
		unlink(path);
		result = connect_to(database, path, schema);
	}
	if (result != SQLITE_OK)
		return error_set(error, EIO, "cannot open %s: %s", path, sqlite3_errstr(result));
	return 0;
}

int database_open(struct database **database, uint64_t site, const char *schema,
		  struct error *error)
{
	int result;

	*database = calloc(1, sizeof(**database));
	if (!*database)
		return error_set(error, ENOMEM, "out of memory");
	(*database)->lock = -1;
	if ((result = claim_directory(*database, site, error)) < 0 ||
	    (result = check_version(*database, error)) < 0 ||
	    (result = open_or_replace(*database, schema, error)) < 0) {
		database_close(*database);
		*database = NULL;
	}
	return result;
}

void database_close(struct database *database)
{
	if (!database)
		return;
	if (database->connection)
		database_commit(database);
	for (unsigned int i = 0; i < MAX_STATEMENTS; i++)
		sqlite3_finalize(database->statements[i].prepared);
	sqlite3_close(database->connection);
	if (database->lock >= 0)
		close(database->lock);
	free(database);
}

const char *database_directory(const struct database *database)
{
	return database->directory;
}

static void warn(struct database *database)
{
	if (!database->warned)
		log_warning("the index in %s fails: %s. Make room there, or stop the origin and "
			    "remove that directory",
			    database->directory, sqlite3_errmsg(database->connection));
	database->warned = true;
}

static sqlite3_stmt *prepare(struct database *database, const char *sql)
{
	unsigned int i = 0;

	while (database->statements[i].sql && database->statements[i].sql != sql) {
		i++;
		assert(i < MAX_STATEMENTS);
	}
	database->statements[i].sql = sql;
	if (database->statements[i].prepared)
		sqlite3_reset(database->statements[i].prepared);
	else
		sqlite3_prepare_v2(database->connection, sql, -1, &database->statements[i].prepared,
				   NULL);
	return database->statements[i].prepared;
}

static int run(struct database *database, sqlite3_stmt *statement, const char *types,
	       va_list arguments)
{
	int result;

	for (int i = 0; statement && types[i]; i++) {
		if (types[i] == 'i') {
			sqlite3_bind_int64(statement, i + 1, va_arg(arguments, int64_t));
		} else if (types[i] == 't') {
			sqlite3_bind_text(statement, i + 1, va_arg(arguments, const char *), -1,
					  SQLITE_STATIC);
		} else {
			const void *bytes = va_arg(arguments, const void *);

			sqlite3_bind_blob64(statement, i + 1, bytes, va_arg(arguments, size_t),
					    SQLITE_STATIC);
		}
	}
	result = statement ? sqlite3_step(statement) : SQLITE_ERROR;
	if (result != SQLITE_ROW && result != SQLITE_DONE)
		warn(database);
	return result;
}

sqlite3_stmt *database_query(struct database *database, const char *sql, const char *types, ...)
{
	sqlite3_stmt *statement = prepare(database, sql);
	va_list arguments;
	int result;

	va_start(arguments, types);
	result = run(database, statement, types, arguments);
	va_end(arguments);
	return result == SQLITE_ROW ? statement : NULL;
}

int database_change(struct database *database, const char *sql, const char *types, ...)
{
	va_list arguments;
	int result;

	if (sqlite3_get_autocommit(database->connection))
		sqlite3_exec(database->connection, "BEGIN", NULL, NULL, NULL);
	va_start(arguments, types);
	result = run(database, prepare(database, sql), types, arguments);
	va_end(arguments);
	return result == SQLITE_DONE ? 0 : -EIO;
}

int64_t database_last_id(const struct database *database)
{
	return sqlite3_last_insert_rowid(database->connection);
}

bool database_copy_blob(sqlite3_stmt *row, int column, void *bytes, size_t size)
{
	const void *blob = sqlite3_column_blob(row, column);

	if (!blob || (size_t)sqlite3_column_bytes(row, column) != size)
		return false;
	memcpy(bytes, blob, size);
	return true;
}

void database_commit(struct database *database)
{
	if (sqlite3_get_autocommit(database->connection))
		return;
	for (unsigned int i = 0; i < MAX_STATEMENTS; i++)
		sqlite3_reset(database->statements[i].prepared);
	if (sqlite3_exec(database->connection, "COMMIT", NULL, NULL, NULL) != SQLITE_OK)
		warn(database);
}
