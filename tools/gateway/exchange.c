/*
 * One request and its reply. The header waits for the body's first bytes, so that most failures
 * can still be a status; the last byte waits for every check, so that no failure looks whole.
 */
#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <stdio.h>
#include <string.h>

#include "lib/error/log.h"
#include "tools/gateway/gateway.h"

#define OUTPUT_TARGET_BYTES (192U * 1024)

void exchange_release(struct exchange *exchange)
{
	wayside_stream_close(exchange->stream);
	digest_check_release(&exchange->digest);
	*exchange = (struct exchange){0};
}

/* Returns the request, whose reply the caller completes. */
static struct evhttp_request *conclude(struct connection *connection)
{
	struct evhttp_request *request = connection->exchange.request;

	exchange_release(&connection->exchange);
	return request;
}

static void fail(struct connection *connection, int status, const char *reason)
{
	char target[REQUEST_TARGET_SIZE], message[512];

	snprintf(message, sizeof(message), "%s", reason);
	request_target(connection->exchange.request, target);
	for (char *byte = target; *byte; byte++)
		*byte = *byte == '?' ? '\0' : *byte < ' ' || *byte > '~' ? '_' : *byte;
	if (status >= 500)
		log_warning("%.200s: %s", target, message);
	if (connection->exchange.started)
		connection_abort(connection);
	else
		reply_with_error(conclude(connection), status, message);
}

static void open_stream(struct connection *connection)
{
	int status = request_open_stream(&connection->exchange, connection->gateway->client);

	if (status != 0)
		fail(connection, status,
		     status == 503   ? "the gateway is out of memory"
		     : status == 400 ? "the path or the Accept field is malformed"
				     : "the path or the Accept field is too long");
	gateway_wake(connection->gateway);
}

static void on_complete(struct evhttp_request *request, void *connection)
{
	connection_set_busy(connection, false);
}

void exchange_start(struct connection *connection, struct evhttp_request *request)
{
	connection->exchange = (struct exchange){.request = request};
	connection_set_busy(connection, true);
	evhttp_request_set_on_complete_cb(request, on_complete, connection);
	if (evhttp_request_get_command(request) & (EVHTTP_REQ_GET | EVHTTP_REQ_HEAD))
		open_stream(connection);
	else
		fail(connection, 405, "the gateway serves only GET and HEAD");
}

/* A cached record may outlive its objects at the origin, which then has a newer one. */
static void handle_stream_error(struct connection *connection, int code)
{
	struct exchange *exchange = &connection->exchange;
	struct evhttp_request *request = exchange->request;

	if (code != -ESTALE || exchange->started || exchange->refreshed) {
		fail(connection, code == -ETIMEDOUT ? 504 : 502,
		     wayside_stream_error(exchange->stream));
		return;
	}
	exchange_release(exchange);
	*exchange = (struct exchange){.request = request, .refreshed = true};
	open_stream(connection);
}

static void start_reply(struct exchange *exchange)
{
	if (exchange->started)
		return;
	exchange->started = true;
	reply_add_fields(exchange);
	evhttp_send_reply_start(exchange->request, exchange->status, NULL);
}

/* Returns whether there is a body to send. */
static bool take_answer(struct connection *connection)
{
	struct exchange *exchange = &connection->exchange;
	int status = wayside_stream_status(exchange->stream);
	char target[REQUEST_TARGET_SIZE];

	if (status < 0) {
		if (status != -EAGAIN)
			handle_stream_error(connection, status);
		return false;
	}
	if (wayside_stream_error(exchange->stream)[0]) {
		fail(connection, status, wayside_stream_error(exchange->stream));
		return false;
	}
	if (wayside_stream_is_directory(exchange->stream)) {
		fail(connection, 403, "that is a directory; fetch it with `wayside get`");
		return false;
	}
	reply_decide(exchange, status);
	if (exchange->status == 200)
		digest_check_start(&exchange->digest, request_target(exchange->request, target));
	if (exchange->status == 206)
		wayside_stream_set_range(exchange->stream, exchange->range.offset,
					 exchange->range.length);
	if (evhttp_request_get_command(exchange->request) == EVHTTP_REQ_GET && status != 204 &&
	    status != 304 && (exchange->status == status || exchange->status == 206))
		return true;
	reply_add_fields(exchange);
	status = exchange->status;
	evhttp_send_reply(conclude(connection), status, NULL, NULL);
	return false;
}

static void on_drained(struct evhttp_connection *http, void *gateway)
{
	gateway_wake(gateway);
}

static bool send_bytes(struct connection *connection, const void *bytes, size_t size)
{
	struct evbuffer *chunk = connection->gateway->chunk;

	if (size == 0)
		return true;
	if (evbuffer_add(chunk, bytes, size) < 0)
		return false;
	start_reply(&connection->exchange);
	evhttp_send_reply_chunk_with_cb(connection->exchange.request, chunk, on_drained,
					connection->gateway);
	evbuffer_drain(chunk, evbuffer_get_length(chunk));
	return true;
}

static bool send_piece(struct connection *connection, const char *bytes, size_t size)
{
	struct exchange *exchange = &connection->exchange;

	digest_check_add(&exchange->digest, bytes, size);
	exchange->sent += size;
	exchange->withholds = exchange->sent == exchange->length;
	exchange->last_byte = bytes[size - 1];
	return send_bytes(connection, bytes, size - exchange->withholds);
}

static void finish(struct connection *connection)
{
	struct exchange *exchange = &connection->exchange;

	if (!digest_check_passes(&exchange->digest)) {
		fail(connection, 502, "the body does not match the SHA-256 in its URL");
	} else if (!send_bytes(connection, &exchange->last_byte, exchange->withholds)) {
		fail(connection, 503, "the gateway is out of memory");
	} else {
		start_reply(exchange);
		evhttp_send_reply_end(conclude(connection));
	}
}

void exchange_advance(struct connection *connection)
{
	struct exchange *exchange = &connection->exchange;
	struct evbuffer *output = bufferevent_get_output(connection->socket);

	if (!exchange->request || (exchange->status == 0 && !take_answer(connection)))
		return;
	while (evbuffer_get_length(output) < OUTPUT_TARGET_BYTES) {
		const void *bytes;
		ssize_t size = wayside_stream_read(exchange->stream, &bytes);

		if (size > 0 && send_piece(connection, bytes, size))
			continue;
		if (size > 0)
			fail(connection, 503, "the gateway is out of memory");
		else if (size == 0)
			finish(connection);
		else if (size != -EAGAIN)
			handle_stream_error(connection, (int)size);
		return;
	}
}
