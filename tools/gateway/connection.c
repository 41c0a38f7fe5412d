/* What libevent's HTTP server lacks: a limit on connections, and word of each one's end. */
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/cli/loop.h"
#include "tools/gateway/gateway.h"

#define IDLE_TIMEOUT_S	 60
#define READER_TIMEOUT_S 300
#define MAX_WRITE_BYTES	 (256 * 1024)
#define MAX_TURNED_AWAY	 256U

/* Closing with a request unread resets the connection, so the peer first gets time to read. */
#define LINGER_MS 500U

static void turn_away(struct connection *connection, const char *status, const char *text)
{
	evutil_socket_t socket = bufferevent_getfd(connection->socket);
	bool crowded = connection->gateway->connection_count >
		       connection->gateway->max_connections + MAX_TURNED_AWAY;
	char reply[512];
	int size = snprintf(reply, sizeof(reply),
			    "HTTP/1.1 %s\r\nConnection: close\r\nContent-Type: text/plain\r\n"
			    "Content-Length: %zu\r\n\r\n%s\n",
			    status, strlen(text) + 1, text);

	send(socket, reply, size, MSG_DONTWAIT | MSG_NOSIGNAL);
	shutdown(socket, SHUT_WR);
	bufferevent_disable(connection->socket, EV_READ | EV_WRITE);
	connection->doomed = true;
	loop_schedule(connection->later, crowded ? 0 : LINGER_MS);
}

static void count_input(struct evbuffer *input, const struct evbuffer_cb_info *change,
			void *context)
{
	struct connection *connection = context;

	if (connection->exchange.request || connection->doomed)
		return;
	connection->header_bytes += change->n_added;
	if (connection->header_bytes > GATEWAY_MAX_HEADER_BYTES)
		turn_away(connection, "431 Request Header Fields Too Large",
			  "the request's header is over the limit of 32 KiB");
}

static void forget(struct evhttp_connection *http, void *context)
{
	struct connection *connection = context;
	struct evhttp_request *request = connection->exchange.request;

	exchange_release(&connection->exchange);
	/* libevent hands over an unanswered request when its connection fails. */
	if (request && !evhttp_request_get_connection(request))
		evhttp_request_free(request);
	evbuffer_remove_cb(bufferevent_get_input(connection->socket), count_input, connection);
	bufferevent_decref(connection->socket);
	event_free(connection->later);
	LIST_REMOVE(connection, link);
	connection->gateway->connection_count--;
	gateway_wake(connection->gateway);
	free(connection);
}

/* evhttp makes its connection after the socket's bufferevent, as the argument of its callbacks. */
static void adopt(struct connection *connection)
{
	const struct gateway *gateway = connection->gateway;
	void *http = NULL;

	bufferevent_getcb(connection->socket, NULL, NULL, NULL, &http);
	if (!http) {
		forget(NULL, connection);
		return;
	}
	connection->http = http;
	evhttp_connection_set_closecb(http, forget, connection);
	setsockopt(bufferevent_getfd(connection->socket), IPPROTO_TCP, TCP_NODELAY, &(int){1},
		   sizeof(int));
	connection_set_busy(connection, false);

	const struct connection *other;
	uint64_t served = 0;

	LIST_FOREACH (other, &gateway->connections, link)
		served += other->http && !other->doomed;
	if (served > gateway->max_connections)
		turn_away(connection, "503 Service Unavailable",
			  "too many connections; try again, or raise the gateway's "
			  "--max-connections");
}

static void on_later(evutil_socket_t descriptor, short what, void *context)
{
	struct connection *connection = context;

	if (connection->doomed)
		evhttp_connection_free(connection->http);
	else
		adopt(connection);
}

struct bufferevent *connection_create(struct event_base *events, void *context)
{
	struct gateway *gateway = context;
	struct connection *connection = calloc(1, sizeof(*connection));

	if (!connection || !(connection->later = evtimer_new(events, on_later, connection)) ||
	    !(connection->socket = bufferevent_socket_new(events, -1, 0))) {
		if (connection)
			loop_free_event(connection->later);
		free(connection);
		return NULL;
	}
	connection->gateway = gateway;
	bufferevent_incref(connection->socket);
	bufferevent_setwatermark(connection->socket, EV_READ, 0, 2 * GATEWAY_MAX_HEADER_BYTES);
	bufferevent_set_max_single_write(connection->socket, MAX_WRITE_BYTES);
	evbuffer_add_cb(bufferevent_get_input(connection->socket), count_input, connection);
	LIST_INSERT_HEAD(&gateway->connections, connection, link);
	gateway->connection_count++;
	event_active(connection->later, EV_TIMEOUT, 0);
	return connection->socket;
}

void connection_on_request(struct evhttp_request *request, void *context)
{
	struct gateway *gateway = context;
	struct connection *connection;

	LIST_FOREACH (connection, &gateway->connections, link)
		if (connection->http == evhttp_request_get_connection(request))
			break;
	if (!connection) {
		reply_with_error(request, 503, "the gateway is out of memory");
	} else if (!connection->doomed) {
		connection->header_bytes = 0;
		exchange_start(connection, request);
	}
}

void connection_set_busy(struct connection *connection, bool busy)
{
	const struct timeval idle = {IDLE_TIMEOUT_S, 0}, reader = {READER_TIMEOUT_S, 0};

	bufferevent_set_timeouts(connection->socket, busy ? NULL : &idle, &reader);
}

void connection_abort(struct connection *connection)
{
	const struct linger reset = {.l_onoff = 1};
	evutil_socket_t socket = bufferevent_getfd(connection->socket);

	/* Disconnecting resets at once; libevent would first shut down, which reads as the end. */
	setsockopt(socket, SOL_SOCKET, SO_LINGER, &reset, sizeof(reset));
	(void)connect(socket, &(struct sockaddr){.sa_family = AF_UNSPEC}, sizeof(struct sockaddr));
	evhttp_connection_free(connection->http);
}
