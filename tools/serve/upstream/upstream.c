/* The upstream's site: which response answers a query, and when to pull a new one. */
#include "tools/serve/upstream/upstream.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/name/path.h"
#include "lib/time/clock.h"
#include "tools/cli/loop.h"

#define MAX_RUNNING_PULLS 256U
#define MAX_PULLS	  1024U

/* How long an outcome waits for the clients that are polling for it. */
#define ENDED_PULL_NS	(10 * NS_PER_SECOND)
#define PRIVATE_IDLE_MS 60000U
#define HOUSEKEEPING_MS 250U

static void forget(struct upstream *upstream, struct pull *pull)
{
	pull_disconnect(pull);
	if (pull->owns_body)
		store_abandon(&upstream->store, &pull->response, pull->charge);
	TAILQ_REMOVE(&upstream->pulls, pull, link);
	upstream->pull_count--;
	free(pull);
}

static void keep_house(evutil_socket_t descriptor, short what, void *context)
{
	struct upstream *upstream = context;
	uint64_t now_ns = clock_monotonic_ns(), stall_ms = upstream->settings.stall_ms;

	for (struct pull *pull = TAILQ_FIRST(&upstream->pulls), *next; pull; pull = next) {
		uint64_t idle_ns = now_ns - pull->active_ns;

		next = TAILQ_NEXT(pull, link);
		if (pull->phase == PULL_ENDED && idle_ns > ENDED_PULL_NS) {
			forget(upstream, pull);
			continue;
		}
		if (idle_ns > stall_ms * NS_PER_MILLISECOND)
			pull_fail(pull, 504, "the upstream sent nothing for %g s",
				  (double)stall_ms / 1000);
		if (pull->phase == PULL_ENDED)
			pull_disconnect(pull);
	}
	store_evict_private(&upstream->store, site_wall_ms() - PRIVATE_IDLE_MS);
}

static bool make_room_for_pull(struct upstream *upstream)
{
	struct pull *pull, *oldest_ended = NULL;
	unsigned int running = 0;

	TAILQ_FOREACH (pull, &upstream->pulls, link) {
		running += pull->phase != PULL_ENDED;
		oldest_ended = pull->phase == PULL_ENDED ? pull : oldest_ended;
	}
	if (upstream->pull_count == MAX_PULLS && oldest_ended)
		forget(upstream, oldest_ended);
	return running < MAX_RUNNING_PULLS;
}

/* `stale` may be NULL. Without room the client is only told to wait, and asks again. */
static void start_pull(struct upstream *upstream, const char *name, const struct response *stale)
{
	struct pull *pull = make_room_for_pull(upstream) ? calloc(1, sizeof(*pull)) : NULL;

	if (!pull)
		return;
	pull->upstream = upstream;
	pull->file = -1;
	strcpy(pull->name, name);
	name_hash(&pull->name_hash, name);
	pull->response.record.version = site_next_version();
	if (stale && stale->record.status == 200)
		pull->stale = *stale;
	TAILQ_INSERT_HEAD(&upstream->pulls, pull, link);
	upstream->pull_count++;
	pull_ask(pull);
}

/* The newest pull of the name; of that version, unless it is 0. */
static struct pull *find_pull(struct upstream *upstream, const struct guoid *hash, uint64_t version)
{
	struct pull *pull;

	TAILQ_FOREACH (pull, &upstream->pulls, link)
		if (guoid_equal(&pull->name_hash, hash) &&
		    (version == 0 || pull->response.record.version == version))
			return pull;
	return NULL;
}

/* A response that was under way before the client asked is shared, unless it is private. */
static bool can_answer(const struct pull *pull, const struct name_query *query)
{
	if (query->version != 0 || pull->phase < PULL_RECEIVING ||
	    pull->answered_ns >= site_asked_ns(query))
		return true;
	return pull->phase == PULL_RECEIVING && !(pull->response.record.flags & NAME_PRIVATE);
}

/* The answer has just been vouched for, so it has not expired, though it may have no time left. */
static int answer_with(struct name_record *record, const struct name_record *found)
{
	struct name_record answer = *found;
	uint64_t now_ms = site_wall_ms();

	answer.site = record->site;
	answer.name_hash = record->name_hash;
	if (answer.expires_ms < now_ms)
		answer.expires_ms = now_ms;
	*record = answer;
	return 0;
}

static int refuse(struct name_record *record, uint16_t status, const char *message)
{
	name_record_fail(record, status, message);
	record->expires_ms = site_wall_ms();
	return 0;
}

/* Some servers take `..\` and `..;` to climb, and libcurl cuts a URL at `#`. */
static bool stays_below_base(const char *name)
{
	char path[PATH_MAX];

	return name_file_path(path, name) == 0 && !strstr(path, "..\\") && !strstr(path, "\\..") &&
	       !strstr(path, "..;") && name[strcspn(name, "#\n")] != '#';
}

static int resolve(struct site *site, const struct name_query *query, struct name_record *record)
{
	struct upstream *upstream = (struct upstream *)site;
	struct pull *pull = find_pull(upstream, &record->name_hash, query->version);
	struct response stored = {0};
	bool is_stored;

	if (!stays_below_base(query->name))
		return refuse(record, 400, "the path leads out of the upstream");
	if (pull && can_answer(pull, query)) {
		if (pull->phase < PULL_RECEIVING ||
		    (pull->phase == PULL_RECEIVING && !body_snapshot(pull)))
			return -EAGAIN;
		if (pull->phase == PULL_RECEIVING ||
		    pull->response.record.attributes[NAME_MESSAGE][0] ||
		    index_is_finished(site->database, pull->response.source))
			return answer_with(record, &pull->response.record);
	}
	is_stored = store_find(&upstream->store, query->name, query->version, &stored);
	if (is_stored && (query->version != 0 || stored.record.expires_ms > site_wall_ms())) {
		store_touch(&upstream->store, stored.source);
		return answer_with(record, &stored.record);
	}
	if (query->version != 0)
		return refuse(record, 502, "the origin has lost the body in mid-transfer");
	start_pull(upstream, query->name, is_stored ? &stored : NULL);
	return -EAGAIN;
}

static bool is_catching_up(struct site *site)
{
	return false;
}

static void on_read(struct site *site, const struct source *source, bool intact)
{
	struct upstream *upstream = (struct upstream *)site;

	if (intact)
		store_touch(&upstream->store, source->id);
	else
		store_evict(&upstream->store, source->id);
}

static void close_upstream(struct site *site)
{
	struct upstream *upstream = (struct upstream *)site;

	for (struct pull *pull = TAILQ_FIRST(&upstream->pulls), *next; pull; pull = next) {
		next = TAILQ_NEXT(pull, link);
		forget(upstream, pull);
	}
	if (site->database)
		store_evict_private(&upstream->store, INT64_MAX);
	loop_free_event(upstream->housekeeping);
	transport_release(&upstream->transport);
	access_release(&upstream->access);
	database_close(site->database);
	free(upstream);
}

static int set_base(struct upstream *upstream, const char *url, struct error *error)
{
	bool https = strncasecmp(url, "https://", 8) == 0;
	const char *host = url + (https ? 8 : 7);
	size_t length = strlen(url);

	if ((!https && strncasecmp(url, "http://", 7) != 0) || strchr("/", host[0]) ||
	    strpbrk(url, "?# ") || length >= sizeof(upstream->base))
		return error_set(error, EINVAL,
				 "--upstream takes http://HOST[/PATH] or https://HOST[/PATH]");
	if (host[strcspn(host, "@/")] == '@')
		return error_set(error, EINVAL,
				 "other users can read a password on the command line; put "
				 "USER:PASSWORD in a file, and name it with --credentials");
	while (url[length - 1] == '/')
		length--;
	memcpy(upstream->base, url, length);
	upstream->transport.https_only = https;
	return 0;
}

int upstream_open(struct site **site, const struct site_settings *settings, struct error *error)
{
	struct upstream *upstream = calloc(1, sizeof(*upstream));
	int result;

	if (!upstream)
		return error_set(error, ENOMEM, "out of memory");
	*site = &upstream->site;
	**site = (struct site){
		.resolve = resolve,
		.is_catching_up = is_catching_up,
		.on_read = on_read,
		.close = close_upstream,
	};
	upstream->settings = *settings;
	upstream->transport =
		(struct transport){settings->events, settings->ca_path, .on_done = pull_on_done};
	TAILQ_INIT(&upstream->pulls);
	if (settings->ca_path && access(settings->ca_path, R_OK) < 0)
		return error_set(error, EINVAL, "cannot read %s: %m", settings->ca_path);
	if ((result = set_base(upstream, settings->location, error)) < 0 ||
	    (result = access_load(&upstream->access, settings->credentials_path, error)) < 0)
		return result;
	(*site)->id = site_id_of(upstream->base);
	result = database_open(&(*site)->database, (*site)->id, INDEX_SCHEMA STORE_SCHEMA, error);
	if (result < 0)
		return result;
	store_init(&upstream->store, (*site)->database, settings->store_bytes);
	upstream->housekeeping = event_new(settings->events, -1, EV_PERSIST, keep_house, upstream);
	if (!upstream->housekeeping || !transport_init(&upstream->transport))
		return error_set(error, ENOMEM, "out of memory");
	loop_schedule(upstream->housekeeping, HOUSEKEEPING_MS);
	return 0;
}
