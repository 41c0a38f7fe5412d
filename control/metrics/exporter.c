/* GET /metrics. */
#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/event.h>
#include <event2/http.h>
#include <stdlib.h>

#include "control/config/config.h"
#include "control/metrics/metrics.h"
#include "control/stats/stats.h"

#define MOST_CONNECTIONS      32
#define LONGEST_REQUEST_BYTES 8192
#define IDLE_TIMEOUT_S	      120

struct exporter {
	const struct stats *stats;
	struct evhttp *http;
	struct bufferevent *connections[MOST_CONNECTIONS];
	unsigned oldest;
};

static void send_metrics(struct evhttp_request *request, void *context)
{
	struct exporter *exporter = context;
	char *text = stats_to_prometheus(exporter->stats);

	if (!text || evbuffer_add(evhttp_request_get_output_buffer(request), text, strlen(text))) {
		evhttp_send_error(request, HTTP_SERVUNAVAIL, NULL);
	} else {
		evhttp_add_header(evhttp_request_get_output_headers(request), "Content-Type",
				  "text/plain; version=0.0.4; charset=utf-8");
		evhttp_send_reply(request, HTTP_OK, "OK", NULL);
	}
	free(text);
}

static void send_not_found(struct evhttp_request *request, void *context)
{
	evhttp_send_error(request, HTTP_NOTFOUND, "The metrics are at /metrics");
}

static void hang_up(struct bufferevent *connection)
{
	if (connection) {
		shutdown(bufferevent_getfd(connection), SHUT_RDWR);
		bufferevent_decref(connection);
	}
}

/*
 * evhttp has no limit on connections, and does not say when one ends. So each is held here until
 * a newer one takes its place, which bounds the descriptors that scrapers can use up.
 */
static struct bufferevent *open_connection(struct event_base *events, void *context)
{
	struct exporter *exporter = context;
	struct bufferevent *connection = bufferevent_socket_new(events, -1, BEV_OPT_CLOSE_ON_FREE);

	if (!connection)
		return NULL;
	bufferevent_setwatermark(connection, EV_READ, 0, 2 * LONGEST_REQUEST_BYTES);
	bufferevent_incref(connection);
	hang_up(exporter->connections[exporter->oldest]);
	exporter->connections[exporter->oldest] = connection;
	exporter->oldest = (exporter->oldest + 1) % MOST_CONNECTIONS;
	return connection;
}

struct exporter *exporter_create(struct appliance *appliance, struct error *error)
{
	const struct config_endpoint *endpoint = &appliance->config->metrics.listen;
	struct exporter *exporter = calloc(1, sizeof(*exporter));
	char address[IP_ADDRESS_TEXT_SIZE];

	if (exporter)
		exporter->http = evhttp_new(appliance->events);
	if (!exporter || !exporter->http ||
	    evhttp_set_cb(exporter->http, "/metrics", send_metrics, exporter) ||
	    evhttp_bind_socket(exporter->http, ip_address_format(&endpoint->address, address),
			       endpoint->port)) {
		config_fail(appliance->config, "metrics", "listen", error,
			    "%s; choose a free port, at an address that Linux has on this machine",
			    strerror(errno));
		exporter_free(exporter);
		return NULL;
	}
	exporter->stats = appliance->stats;
	evhttp_set_gencb(exporter->http, send_not_found, NULL);
	evhttp_set_bevcb(exporter->http, open_connection, exporter);
	evhttp_set_allowed_methods(exporter->http, EVHTTP_REQ_GET);
	evhttp_set_max_headers_size(exporter->http, LONGEST_REQUEST_BYTES);
	evhttp_set_max_body_size(exporter->http, 0);
	evhttp_set_timeout(exporter->http, IDLE_TIMEOUT_S);
	return exporter;
}

void exporter_free(struct exporter *exporter)
{
	if (!exporter)
		return;
	if (exporter->http)
		evhttp_free(exporter->http);
	for (unsigned i = 0; i < MOST_CONNECTIONS; i++)
		hang_up(exporter->connections[i]);
	free(exporter);
}
