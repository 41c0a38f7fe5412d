/* A pull's conversation with the upstream: the request, a challenge, revalidation. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/error/log.h"
#include "lib/time/clock.h"
#include "tools/serve/upstream/upstream.h"

#define MAX_TOKEN_REPLY_SIZE 65536U

void pull_fail(struct pull *pull, uint16_t status, const char *format, ...)
{
	struct name_record *record = &pull->response.record;
	char message[NAME_ATTRIBUTE_TEXT_SIZE];
	va_list arguments;

	if (pull->phase == PULL_ENDED)
		return;
	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	name_record_fail(record, status, message);
	record->expires_ms = site_wall_ms();
	pull->phase = PULL_ENDED;
	pull->active_ns = pull->answered_ns = clock_monotonic_ns();
	log_warning("%.*s: %s", (int)strcspn(pull->name, "?\n"), pull->name,
		    record->attributes[NAME_MESSAGE]);
}

void pull_disconnect(struct pull *pull)
{
	transport_end(&pull->upstream->transport, pull->request);
	curl_slist_free_all(pull->fields);
	free(pull->token_reply);
	pull->request = NULL;
	pull->fields = NULL;
	pull->token_reply = NULL;
	body_close(pull);
}

static long status_of(const struct pull *pull)
{
	long status = 0;

	curl_easy_getinfo(pull->request, CURLINFO_RESPONSE_CODE, &status);
	return status;
}

/* Only the upstream may say where credentials go, and not a site that it redirects to. */
static const char *find_challenge(const struct pull *pull, char *challenge, size_t capacity)
{
	const char *base = pull->upstream->base;
	size_t length = strchrnul(strstr(base, "//") + 2, '/') - base;
	char *url = NULL;

	curl_easy_getinfo(pull->request, CURLINFO_EFFECTIVE_URL, &url);
	if (status_of(pull) != 401 || pull->was_challenged || !url ||
	    strncasecmp(url, base, length) != 0 || url[length] != '/' ||
	    !transport_field(pull->request, "WWW-Authenticate", challenge, capacity))
		return NULL;
	if (http_find_parameter(challenge, "Bearer", NULL, 0) ||
	    (http_find_parameter(challenge, "Basic", NULL, 0) &&
	     pull->upstream->access.credentials[0]))
		return challenge;
	return NULL;
}

static size_t receive_body(char *bytes, size_t one, size_t size, void *context)
{
	struct pull *pull = context;
	char challenge[4096];

	if (pull->phase == PULL_ASKING && find_challenge(pull, challenge, sizeof(challenge)))
		return size;
	pull->active_ns = clock_monotonic_ns();
	if (pull->phase == PULL_ASKING)
		body_begin(pull, status_of(pull));
	return pull->phase == PULL_RECEIVING && body_append(pull, bytes, size)
		       ? size
		       : CURL_WRITEFUNC_ERROR;
}

static size_t receive_token(char *bytes, size_t one, size_t size, void *context)
{
	struct pull *pull = context;

	if (size > MAX_TOKEN_REPLY_SIZE - pull->token_reply_size)
		return CURL_WRITEFUNC_ERROR;
	memcpy(pull->token_reply + pull->token_reply_size, bytes, size);
	pull->token_reply_size += size;
	return size;
}

static bool send_request(struct pull *pull, enum pull_phase phase, const char *url,
			 curl_write_callback write)
{
	pull_disconnect(pull);
	pull->phase = phase;
	pull->active_ns = clock_monotonic_ns();
	pull->request = transport_get(&pull->upstream->transport, url, write, pull, pull->reason);
	if (!pull->request)
		pull_fail(pull, 500, "the origin is out of memory");
	return pull->request;
}

static void add_field(struct pull *pull, const char *name, const char *value)
{
	char line[NAME_MAX_LENGTH + 32];
	struct curl_slist *fields;

	snprintf(line, sizeof(line), "%s: %s", name, value);
	if (value[0] && (fields = curl_slist_append(pull->fields, line)))
		pull->fields = fields;
}

/* libcurl keeps both kinds of credentials from any other host that a redirect leads to. */
void pull_ask(struct pull *pull)
{
	const struct upstream *upstream = pull->upstream;
	const char *accept = strchrnul(pull->name, '\n');
	const char *token = access_token(&upstream->access, pull->name);
	char url[sizeof(upstream->base) + NAME_MAX_LENGTH];

	snprintf(url, sizeof(url), "%s%.*s", upstream->base, (int)(accept - pull->name),
		 pull->name);
	if (!send_request(pull, PULL_ASKING, url, receive_body))
		return;
	if (*accept)
		add_field(pull, "Accept", accept + 1);
	if (pull->stale.source) {
		add_field(pull, "If-None-Match", pull->stale.record.attributes[NAME_ETAG]);
		/* A date cannot tell apart two changes in one second. */
		if (!pull->stale.record.attributes[NAME_ETAG][0])
			add_field(pull, "If-Modified-Since",
				  pull->stale.record.attributes[NAME_LAST_MODIFIED]);
	}
	curl_easy_setopt(pull->request, CURLOPT_HTTPHEADER, pull->fields);
	if (token) {
		curl_easy_setopt(pull->request, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
		curl_easy_setopt(pull->request, CURLOPT_XOAUTH2_BEARER, token);
	} else if (upstream->access.uses_basic) {
		curl_easy_setopt(pull->request, CURLOPT_USERPWD, upstream->access.credentials);
	}
}

static void meet_challenge(struct pull *pull, const char *challenge)
{
	struct access *access = &pull->upstream->access;
	char *url;

	pull->was_challenged = true;
	if (!http_find_parameter(challenge, "Bearer", NULL, 0)) {
		access->uses_basic = true;
		pull_ask(pull);
		return;
	}
	url = access_token_url(challenge);
	if (!url) {
		pull_fail(pull, 502, "the upstream wants a token, and does not say where from");
	} else if (send_request(pull, PULL_GETTING_TOKEN, url, receive_token)) {
		if (access->credentials[0])
			curl_easy_setopt(pull->request, CURLOPT_USERPWD, access->credentials);
		pull->token_reply = malloc(MAX_TOKEN_REPLY_SIZE);
		if (!pull->token_reply)
			pull_fail(pull, 500, "the origin is out of memory");
	}
	curl_free(url);
}

static void use_token(struct pull *pull)
{
	if (status_of(pull) == 200 && access_keep_token(&pull->upstream->access, pull->name,
							pull->token_reply, pull->token_reply_size))
		pull_ask(pull);
	else
		pull_fail(pull, 502,
			  "the upstream's token service gave no token (status %ld); check the "
			  "origin's --credentials",
			  status_of(pull));
}

static void renew(struct pull *pull)
{
	struct store *store = &pull->upstream->store;
	uint64_t version = pull->response.record.version;

	if (store_find(store, pull->name, pull->stale.record.version, &pull->stale)) {
		pull->response = pull->stale;
		if (!body_set_lifetime(pull, pull->stale.lifetime_ms)) {
			store_renew(store, &pull->response);
			pull->phase = PULL_ENDED;
			return;
		}
	}
	/* It has been evicted meanwhile, or has become private. */
	pull->response = (struct response){.record.version = version};
	pull->stale.source = 0;
	pull_ask(pull);
}

void pull_on_done(void *context, CURLcode result)
{
	struct pull *pull = context;
	char challenge[4096];

	pull->active_ns = clock_monotonic_ns();
	if (result != CURLE_OK || pull->phase == PULL_ENDED)
		pull_fail(pull, result == CURLE_OPERATION_TIMEDOUT ? 504 : 502,
			  "the upstream %s: %s",
			  pull->phase == PULL_RECEIVING ? "cut the body short" : "failed",
			  pull->reason[0] ? pull->reason : curl_easy_strerror(result));
	else if (pull->phase == PULL_GETTING_TOKEN)
		use_token(pull);
	else if (find_challenge(pull, challenge, sizeof(challenge)))
		meet_challenge(pull, challenge);
	else if (status_of(pull) == 304 && pull->stale.source)
		renew(pull);
	else if (pull->phase == PULL_RECEIVING || body_begin(pull, status_of(pull)))
		body_finish(pull);
	if (pull->phase == PULL_ENDED)
		pull_disconnect(pull);
}
