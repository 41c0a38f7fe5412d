/* The upstream's responses on disk, within a budget; the least recently used go first. */
#pragma once

#include "tools/serve/site.h"

#define STORE_SCHEMA                                                                        \
	"CREATE TABLE IF NOT EXISTS responses (source INTEGER PRIMARY KEY, name, version, " \
	"status, flags, expires_ms, lifetime_ms, attributes, charge, used_ms);"             \
	"CREATE INDEX IF NOT EXISTS responses_by_name ON responses (name, version);"        \
	"CREATE INDEX IF NOT EXISTS responses_by_use ON responses (used_ms);"               \
	"CREATE INDEX IF NOT EXISTS private_responses ON responses (used_ms) WHERE flags != 0;"

/* What a response counts for beyond its body: its name, its rows and its last block. */
#define STORE_OVERHEAD_BYTES 8192U

struct store {
	struct database *database;
	uint64_t limit_bytes, used_bytes;
	int64_t touched_source;
	uint64_t touched_ms;
};

struct response {
	struct name_record record;
	int64_t source;
	uint64_t lifetime_ms;
};

/* Clears away what an earlier origin left unfinished or private. */
void store_init(struct store *store, struct database *database, uint64_t limit_bytes);

void store_body_path(const struct store *store, uint64_t version, char path[PATH_MAX]);

/* Counts bytes against the budget, evicting for them. Returns false if that is not enough. */
bool store_reserve(struct store *store, uint64_t bytes);

/* Keeps a response whose body is complete, and for which `charge` was reserved. 0 or -EIO. */
int store_add(struct store *store, const char *name, const struct response *response,
	      uint64_t charge);

/* Removes a body that was never added. */
void store_abandon(struct store *store, const struct response *response, uint64_t charge);

/* Finds that version; or with version 0 the newest response, unless it is private. */
bool store_find(struct store *store, const char *name, uint64_t version, struct response *response);

void store_renew(struct store *store, const struct response *response);
void store_touch(struct store *store, int64_t source);
void store_evict(struct store *store, int64_t source);

/* Evicts the private responses that nobody has read since `before_ms`. */
void store_evict_private(struct store *store, uint64_t before_ms);
