/* From an HTTP request to a name, and from a name record to an HTTP reply's header. */
#include <errno.h>
#include <event2/buffer.h>
#include <event2/keyvalq_struct.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "tools/gateway/gateway.h"

#define ACCEPT_SIZE 2048

static const char *field_of(struct evhttp_request *request, const char *name)
{
	return evhttp_find_header(evhttp_request_get_input_headers(request), name);
}

/* A client that takes us for a proxy sends a whole URL, whose host counts for nothing. */
const char *request_target(struct evhttp_request *request, char target[REQUEST_TARGET_SIZE])
{
	const char *uri = evhttp_request_get_uri(request), *host = strstr(uri, "://");

	if (uri[0] != '/')
		uri = host ? strchrnul(host + 3, '/') : "";
	snprintf(target, REQUEST_TARGET_SIZE, "%s", uri);
	return target;
}

/* Accept splits the cache by client, so it is passed on only where registries need it. */
static bool gather_accept(struct evhttp_request *request, const char *target,
			  char accept[ACCEPT_SIZE])
{
	const struct evkeyval *field;
	size_t length = 0;

	accept[0] = '\0';
	if (!strstr(target, "/manifests/"))
		return true;
	TAILQ_FOREACH (field, evhttp_request_get_input_headers(request), next)
		if (strcasecmp(field->key, "Accept") == 0 && length < ACCEPT_SIZE)
			length += snprintf(accept + length, ACCEPT_SIZE - length, "%s%s",
					   length ? ", " : "", field->value);
	return length < ACCEPT_SIZE;
}

static bool wants_refresh(struct evhttp_request *request)
{
	const char *control = field_of(request, "Cache-Control");
	char age[8];

	return http_find_parameter(control, "no-cache", NULL, 0) ||
	       (http_find_parameter(control, "max-age", age, sizeof(age)) && strcmp(age, "0") == 0);
}

int request_open_stream(struct exchange *exchange, struct wayside_client *client)
{
	char target[REQUEST_TARGET_SIZE], accept[ACCEPT_SIZE];
	bool refresh = exchange->refreshed || wants_refresh(exchange->request);
	int result;

	if (!gather_accept(exchange->request, request_target(exchange->request, target), accept))
		return 431;
	result = wayside_stream_open(&exchange->stream, client, target, accept,
				     refresh ? WAYSIDE_REFRESH : WAYSIDE_TRUST_CACHE);
	return result == 0 ? 0 : result == -ENAMETOOLONG ? 414 : result == -EINVAL ? 400 : 503;
}

static const char *origin_field(const struct wayside_stream *stream, const char *wanted)
{
	const char *name, *value;

	for (unsigned int i = 0; (name = wayside_stream_field(stream, i, &value)); i++)
		if (strcmp(name, wanted) == 0)
			return value;
	return NULL;
}

void reply_decide(struct exchange *exchange, int origin_status)
{
	struct evhttp_request *request = exchange->request;
	bool is_get = evhttp_request_get_command(request) == EVHTTP_REQ_GET;
	const struct http_conditions conditions = {
		.if_match = field_of(request, "If-Match"),
		.if_none_match = field_of(request, "If-None-Match"),
		.if_modified_since = field_of(request, "If-Modified-Since"),
		.if_unmodified_since = field_of(request, "If-Unmodified-Since"),
		.if_range = field_of(request, "If-Range"),
		.range = is_get ? field_of(request, "Range") : NULL,
	};
	const struct http_resource resource = {
		.etag = origin_field(exchange->stream, "ETag"),
		.last_modified = origin_field(exchange->stream, "Last-Modified"),
		.size = wayside_stream_size(exchange->stream),
	};

	exchange->status = origin_status == 200
				   ? http_evaluate(&conditions, &resource, &exchange->range)
				   : origin_status;
	if (exchange->status == 206)
		exchange->length = exchange->range.length;
	else
		exchange->length = exchange->status == origin_status ? (uint64_t)resource.size : 0;
}

void reply_add_fields(const struct exchange *exchange)
{
	struct evkeyvalq *fields = evhttp_request_get_output_headers(exchange->request);
	int64_t size = wayside_stream_size(exchange->stream);
	const struct http_range *range = &exchange->range;
	const char *name, *value;
	char text[96];

	for (unsigned int i = 0; (name = wayside_stream_field(exchange->stream, i, &value)); i++)
		evhttp_add_header(fields, name, value);
	if (wayside_stream_is_private(exchange->stream))
		evhttp_add_header(fields, "Cache-Control", "private, no-store");
	if (exchange->status == 200 || exchange->status == 206)
		evhttp_add_header(fields, "Accept-Ranges", "bytes");
	if (exchange->status == 206)
		snprintf(text, sizeof(text), "bytes %" PRIu64 "-%" PRIu64 "/%" PRId64,
			 range->offset, range->offset + range->length - 1, size);
	else
		snprintf(text, sizeof(text), "bytes */%" PRId64, size);
	if (exchange->status == 206 || exchange->status == 416)
		evhttp_add_header(fields, "Content-Range", text);
	snprintf(text, sizeof(text), "%" PRIu64, exchange->length);
	if (exchange->length != UINT64_MAX && exchange->status != 304 && exchange->status != 204)
		evhttp_add_header(fields, "Content-Length", text);
}

void reply_with_error(struct evhttp_request *request, int status, const char *message)
{
	struct evkeyvalq *fields = evhttp_request_get_output_headers(request);

	evhttp_add_header(fields, "Content-Type", "text/plain; charset=utf-8");
	evhttp_add_header(fields, "X-Content-Type-Options", "nosniff");
	if (status == 405)
		evhttp_add_header(fields, "Allow", "GET, HEAD");
	if (evhttp_request_get_command(request) != EVHTTP_REQ_HEAD)
		evbuffer_add_printf(evhttp_request_get_output_buffer(request), "%s\n", message);
	evhttp_send_reply(request, status, NULL, NULL);
}
