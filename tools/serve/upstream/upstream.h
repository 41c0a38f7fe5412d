/* The site of an HTTP upstream. A pull is one fetch from it, shared by all who want the name. */
#pragma once

#include <sys/queue.h>

#include "lib/http/digest.h"
#include "lib/manifest/builder.h"
#include "tools/serve/upstream/access.h"
#include "tools/serve/upstream/store.h"
#include "tools/serve/upstream/transport.h"

struct upstream {
	struct site site;
	struct site_settings settings;
	char base[2048]; /* Without a final slash. */
	struct store store;
	struct transport transport;
	struct access access;
	TAILQ_HEAD(pull_list, pull) pulls; /* Newest first. */
	unsigned int pull_count;
	struct event *housekeeping;
};

enum pull_phase {
	PULL_ASKING,
	PULL_GETTING_TOKEN,
	PULL_RECEIVING,
	PULL_ENDED, /* The response's record is final, if only as a failure. */
};

struct pull {
	struct upstream *upstream;
	enum pull_phase phase;
	char name[NAME_MAX_LENGTH + 1];
	struct guoid name_hash;
	struct response response;
	uint64_t active_ns, answered_ns;
	TAILQ_ENTRY(pull) link;

	CURL *request;
	struct curl_slist *fields;
	char reason[CURL_ERROR_SIZE];
	struct response stale; /* Being revalidated, if it has a source. */
	bool was_challenged;
	char *token_reply;
	size_t token_reply_size;

	int file;
	struct index_writer writer;
	struct content_builder *builder;
	struct digest_check digest;
	uint64_t received, charge;
	uint64_t snapshot_ns;
	bool owns_body; /* It is not in the store, and goes when the pull does. */
};

/* Sends the request. A failure to do so ends the pull. */
void pull_ask(struct pull *pull);
void pull_on_done(void *context, CURLcode result);

/* Ends the pull with a failure, unless it has ended. It may be called from within libcurl. */
void pull_fail(struct pull *pull, uint16_t status, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Lets go of the connection and the buffers, keeping the outcome. Not from within libcurl. */
void pull_disconnect(struct pull *pull);

/* Sets the response's expiry, by its fields or else to `fallback_ms`. Returns whether private. */
bool body_set_lifetime(struct pull *pull, uint64_t fallback_ms);

/* These call pull_fail() when they return false. */
bool body_begin(struct pull *pull, long status);
bool body_append(struct pull *pull, const void *bytes, size_t size);
bool body_finish(struct pull *pull);

/* Brings the growing record up to date, for a client. Returns false if it is too early to. */
bool body_snapshot(struct pull *pull);

void body_close(struct pull *pull);
