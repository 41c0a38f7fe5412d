#include "tools/serve/directory/published.h"

#include <stdio.h>

#define MAX_NAMES INT64_C(1000000)

struct fingerprint {
	uint8_t content[REFERENCE_SIZE];
	uint16_t status, flags;
};

bool published_stamp(struct database *database, const char *name, struct name_record *record,
		     uint64_t lifetime_ms, bool only_if_changed)
{
	struct fingerprint now = {.status = record->status, .flags = record->flags}, before;
	uint64_t now_ms = site_wall_ms();
	sqlite3_stmt *row = database_query(
		database,
		"SELECT content, version FROM published WHERE name = ? AND expires_ms > ?", "ti",
		name, now_ms);
	bool changed;

	reference_encode(&record->content, now.content);
	changed = row && !(database_copy_blob(row, 0, &before, sizeof(before)) &&
			   memcmp(&before, &now, sizeof(now)) == 0);
	record->version =
		row && !changed ? (uint64_t)sqlite3_column_int64(row, 1) : site_next_version();
	/* A failure is cached only as the news that a file has gone. */
	record->expires_ms = now_ms + (record->status == 200 || changed ? lifetime_ms : 0);
	if (record->expires_ms > now_ms && (changed || !only_if_changed))
		database_change(database,
				"INSERT INTO published (name, content, version, expires_ms) VALUES "
				"(?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET content = ?2, "
				"version = ?3, expires_ms = max(expires_ms, ?4)",
				"tbii", name, &now, sizeof(now), record->version,
				record->expires_ms);
	return changed;
}

bool published_next(struct database *database, int64_t *id, char name[NAME_MAX_LENGTH + 1])
{
	sqlite3_stmt *row = database_query(
		database,
		"SELECT id, name FROM published WHERE id > ? AND expires_ms > ? ORDER BY id", "ii",
		*id, site_wall_ms());

	if (!row)
		return false;
	*id = sqlite3_column_int64(row, 0);
	snprintf(name, NAME_MAX_LENGTH + 1, "%s", sqlite3_column_text(row, 1));
	return true;
}

void published_prune(struct database *database)
{
	database_change(database,
			"DELETE FROM published WHERE expires_ms <= ? OR id <= "
			"(SELECT id FROM published ORDER BY id DESC LIMIT 1 OFFSET ?)",
			"ii", site_wall_ms(), MAX_NAMES);
}
