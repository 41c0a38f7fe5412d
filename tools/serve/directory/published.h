/* The records that caches may still hold: their versions, and which names to watch. */
#pragma once

#include "tools/serve/site.h"

#define PUBLISHED_SCHEMA                                                                    \
	"CREATE TABLE IF NOT EXISTS published (id INTEGER PRIMARY KEY AUTOINCREMENT, name " \
	"UNIQUE, content, version, expires_ms);"

/*
 * Gives a record that is about to go out its version and expiry. Returns whether it differs from
 * one that is still alive. With `only_if_changed`, an unchanged record is not renewed.
 */
bool published_stamp(struct database *database, const char *name, struct name_record *record,
		     uint64_t lifetime_ms, bool only_if_changed);

/* Gives the first live name after `*id`, and moves `*id` to it. */
bool published_next(struct database *database, int64_t *id, char name[NAME_MAX_LENGTH + 1]);

/* Forgets expired names, and the oldest beyond a fixed number. */
void published_prune(struct database *database);
