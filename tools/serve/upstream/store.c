#include "tools/serve/upstream/store.h"

#include <dirent.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#define BODY_PREFIX	  "body-"
#define TOUCH_INTERVAL_MS 1000U

void store_body_path(const struct store *store, uint64_t version, char path[PATH_MAX])
{
	snprintf(path, PATH_MAX, "%s/" BODY_PREFIX "%" PRIu64, database_directory(store->database),
		 version);
}

static void remove_strays(struct store *store)
{
	const char *top = database_directory(store->database);
	DIR *directory = opendir(top);
	const struct dirent *entry;

	if (!directory)
		return;
	while ((entry = readdir(directory))) {
		char path[PATH_MAX];
		struct source source;

		snprintf(path, sizeof(path), "%s/%s", top, entry->d_name);
		if (strncmp(entry->d_name, BODY_PREFIX, strlen(BODY_PREFIX)) == 0 &&
		    !index_find_source(store->database, path, &source))
			unlink(path);
	}
	closedir(directory);
}

void store_init(struct store *store, struct database *database, uint64_t limit_bytes)
{
	sqlite3_stmt *row = database_query(database, "SELECT sum(charge) FROM responses", "");

	*store = (struct store){
		.database = database,
		.limit_bytes = limit_bytes,
		.used_bytes = row ? sqlite3_column_int64(row, 0) : 0,
	};
	remove_strays(store);
	store_evict_private(store, INT64_MAX);
	store_reserve(store, 0);
}

static void remove_body(struct store *store, int64_t source, uint64_t version, uint64_t charge)
{
	char path[PATH_MAX];

	store_body_path(store, version, path);
	unlink(path);
	index_drop_source(store->database, source);
	store->used_bytes -= charge;
}

/* The row, which may be NULL, holds source, version and charge. */
static bool evict_row(struct store *store, sqlite3_stmt *row)
{
	if (!row)
		return false;

	int64_t source = sqlite3_column_int64(row, 0);
	uint64_t version = sqlite3_column_int64(row, 1), charge = sqlite3_column_int64(row, 2);

	if (database_change(store->database, "DELETE FROM responses WHERE source = ?", "i", source))
		return false;
	remove_body(store, source, version, charge);
	return true;
}

#define SELECT_VICTIM "SELECT source, version, charge FROM responses "

void store_evict(struct store *store, int64_t source)
{
	evict_row(store,
		  database_query(store->database, SELECT_VICTIM "WHERE source = ?", "i", source));
}

void store_evict_private(struct store *store, uint64_t before_ms)
{
	while (evict_row(store, database_query(store->database,
					       SELECT_VICTIM "WHERE flags != 0 AND used_ms < ?",
					       "i", before_ms)))
		;
}

bool store_reserve(struct store *store, uint64_t bytes)
{
	while (store->used_bytes + bytes > store->limit_bytes)
		if (!evict_row(store, database_query(store->database,
						     SELECT_VICTIM "ORDER BY used_ms LIMIT 1", "")))
			return false;
	store->used_bytes += bytes;
	return true;
}

int store_add(struct store *store, const char *name, const struct response *response,
	      uint64_t charge)
{
	const struct name_record *record = &response->record;
	int result = index_finish_source(store->database, response->source, &record->content);

	if (result < 0)
		return result;
	return database_change(
		store->database, "INSERT INTO responses VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
		"itiiiiibii", response->source, name, record->version, (int64_t)record->status,
		(int64_t)record->flags, record->expires_ms, response->lifetime_ms,
		record->attributes, sizeof(record->attributes), charge, site_wall_ms());
}

void store_abandon(struct store *store, const struct response *response, uint64_t charge)
{
	remove_body(store, response->source, response->record.version, charge);
}

bool store_find(struct store *store, const char *name, uint64_t version, struct response *response)
{
	struct name_record *record = &response->record;
	sqlite3_stmt *row = database_query(
		store->database,
		"SELECT source, version, status, flags, expires_ms, lifetime_ms, attributes, root "
		"FROM responses CROSS JOIN sources ON id = source "
		"WHERE name = ?1 AND (?2 = 0 OR version = ?2) ORDER BY version DESC",
		"ti", name, version);
	uint8_t root[REFERENCE_SIZE];

	if (!row)
		return false;
	response->source = sqlite3_column_int64(row, 0);
	record->version = sqlite3_column_int64(row, 1);
	record->status = sqlite3_column_int(row, 2);
	record->flags = sqlite3_column_int(row, 3);
	record->expires_ms = sqlite3_column_int64(row, 4);
	response->lifetime_ms = sqlite3_column_int64(row, 5);
	return (version != 0 || !(record->flags & NAME_PRIVATE)) &&
	       database_copy_blob(row, 6, record->attributes, sizeof(record->attributes)) &&
	       database_copy_blob(row, 7, root, sizeof(root)) &&
	       reference_decode(&record->content, root, NULL) == 0;
}

void store_renew(struct store *store, const struct response *response)
{
	database_change(store->database,
			"UPDATE responses SET expires_ms = ?, lifetime_ms = ? WHERE source = ?",
			"iii", response->record.expires_ms, response->lifetime_ms,
			response->source);
}

void store_touch(struct store *store, int64_t source)
{
	uint64_t now_ms = site_wall_ms();

	if (source == store->touched_source && now_ms - store->touched_ms < TOUCH_INTERVAL_MS)
		return;
	store->touched_source = source;
	store->touched_ms = now_ms;
	database_change(store->database, "UPDATE responses SET used_ms = ? WHERE source = ?", "ii",
			now_ms, source);
}
