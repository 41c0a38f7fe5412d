/* The origin's SQLite file, which keeps on disk what would otherwise grow in memory. */
#pragma once

#include <limits.h>
#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/error/error.h"

struct database;

/*
 * Opens the site's database in a directory of its own under the user's cache, beside those of
 * other running origins of the same site. A damaged one is replaced; one of another version is
 * refused. Returns 0 or a negative errno.
 */
int database_open(struct database **database, uint64_t site, const char *schema,
		  struct error *error);

/* Commits first. Accepts NULL. */
void database_close(struct database *database);

/* Absolute, and free of symbolic links. */
const char *database_directory(const struct database *database);

/*
 * Runs `sql`, a string literal, and returns its first row, or NULL for none or a failure. Each
 * letter of `types` binds arguments: i an int64_t, t a string, b a pointer (or NULL) and a size_t.
 * The row lasts until the same statement runs again, or the next commit.
 */
sqlite3_stmt *database_query(struct database *database, const char *sql, const char *types, ...);

/* The same for a change. Returns 0, or -EIO after a warning. */
int database_change(struct database *database, const char *sql, const char *types, ...);

int64_t database_last_id(const struct database *database);

/* Copies a column of exactly `size` bytes, or else returns false. */
bool database_copy_blob(sqlite3_stmt *row, int column, void *bytes, size_t size);

/* Changes gather in one transaction until this is called. */
void database_commit(struct database *database);
