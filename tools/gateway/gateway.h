/* The gateway: HTTP connections, each with at most one exchange that an OTP stream feeds. */
#pragma once

#include <event2/http.h>
#include <sys/queue.h>

#include "lib/client/wayside.h"
#include "lib/http/digest.h"

#define GATEWAY_MAX_HEADER_BYTES 32768U

struct exchange {
	struct evhttp_request *request; /* NULL between requests. */
	struct wayside_stream *stream;
	int status; /* Of the reply; 0 until the origin has answered. */
	bool refreshed, started;
	struct http_range range;
	uint64_t length; /* Of the body; UINT64_MAX if unknown. */
	uint64_t sent;
	struct digest_check digest;
	bool withholds;
	char last_byte;
};

struct connection {
	struct gateway *gateway;
	struct bufferevent *socket;
	struct evhttp_connection *http;
	struct event *later; /* Adopts the connection, or closes it when `doomed`. */
	bool doomed;
	size_t header_bytes;
	struct exchange exchange;
	LIST_ENTRY(connection) link;
};

struct gateway {
	struct event_base *events;
	struct wayside_client *client;
	struct evhttp *http;
	struct evbuffer *chunk;
	struct event *readable, *timer;
	LIST_HEAD(, connection) connections;
	uint64_t connection_count, max_connections;
};

/* Has the client and every exchange looked at, once the current callback has returned. */
void gateway_wake(struct gateway *gateway);

/* evhttp's callbacks for a new connection and for a request. The context is the gateway. */
struct bufferevent *connection_create(struct event_base *events, void *context);
void connection_on_request(struct evhttp_request *request, void *context);

/* Chooses the timeout: for a request to come, or for the reader to take more of a reply. */
void connection_set_busy(struct connection *connection, bool busy);

/* Resets the connection, so that no reader can take what it has for a whole body. */
void connection_abort(struct connection *connection);

void exchange_start(struct connection *connection, struct evhttp_request *request);

/* Moves as much as the stream has and the reader takes. */
void exchange_advance(struct connection *connection);

/* Lets go of the stream. The request is the caller's to answer or free. */
void exchange_release(struct exchange *exchange);

/* Opens the stream that the request asks for. Returns 0, or the HTTP status that refuses it. */
int request_open_stream(struct exchange *exchange, struct wayside_client *client);

/* The path and query. Returns `target`, which is empty if there is no such thing. */
#define REQUEST_TARGET_SIZE 8192
const char *request_target(struct evhttp_request *request, char target[REQUEST_TARGET_SIZE]);

/* From the origin's status and the request's conditions, sets status, range and length. */
void reply_decide(struct exchange *exchange, int origin_status);

/* Adds the header fields of that reply. */
void reply_add_fields(const struct exchange *exchange);

/* Answers with a line of text. */
void reply_with_error(struct evhttp_request *request, int status, const char *message);
