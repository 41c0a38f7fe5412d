/* What an origin serves: a directory, or an HTTP upstream. All on the one event loop. */
#pragma once

#include <event2/event.h>

#include "lib/name/message.h"
#include "tools/serve/index.h"

struct site_settings {
	struct event_base *events;
	const char *location; /* The directory or the URL. */
	const char *key_path;
	uint64_t lifetime_ms;

	/* Told of each record that replaces one which caches may still hold. May be NULL. */
	void (*on_change)(void *context, const struct name_record *record);
	void *context;

	/* For an upstream. */
	uint64_t store_bytes;
	uint64_t stall_ms;
	const char *credentials_path;
	const char *ca_path;
};

struct site {
	uint64_t id;
	struct database *database;

	/* Completes a record that has its site and name hash. Returns 0, or -EAGAIN for "busy". */
	int (*resolve)(struct site *site, const struct name_query *query,
		       struct name_record *record);

	/* Asked when an object is not in the index: might it be there soon? */
	bool (*is_catching_up)(struct site *site);

	/* Told of each source that is read from, and whether it gave the right bytes. */
	void (*on_read)(struct site *site, const struct source *source, bool intact);

	void (*close)(struct site *site);
};

/*
 * These return 0 or a negative errno: -EINVAL for wrong settings. Even after a failure, a site that
 * they have set must be closed.
 */
int directory_open(struct site **site, const struct site_settings *settings, struct error *error);
int upstream_open(struct site **site, const struct site_settings *settings, struct error *error);

uint64_t site_id_of(const char *location);

/* Above every version that this process has given, and by the clock above its forerunners'. */
uint64_t site_next_version(void);

uint64_t site_wall_ms(void);

/* When the client first asked, by the monotonic clock. What was true then is fresh enough. */
uint64_t site_asked_ns(const struct name_query *query);
