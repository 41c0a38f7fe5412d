/* `wayside gateway`: HTTP in, OTP out. */
#include "tools/gateway/gateway.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/listener.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/datagram/endpoint.h"
#include "lib/error/log.h"
#include "lib/text/units.h"
#include "tools/cli/loop.h"
#include "tools/cli/options.h"
#include "tools/commands.h"
#include "tools/get/client_options.h"

#define DEFAULT_PORT		9622
#define DEFAULT_MAX_CONNECTIONS 256
#define LISTEN_BACKLOG		1024

static const char help[] =
	"usage: wayside gateway --origin HOST[:PORT] [--listen ADDRESS:PORT] [OPTION]...\n"
	"\n"
	"Answers HTTP GET and HEAD requests by fetching from the origin over OTP, until SIGTERM.\n"
	"Run one on each client host, so that its traffic passes the appliance.\n"
	"\n"
	"  --origin HOST[:PORT] where `wayside serve` runs\n"
	"  --listen ADDR:PORT   default: 127.0.0.1:9622\n"
	"  --max-connections N  answer 503 to any more than this (default: 256)\n" CLIENT_HELP;

struct gateway_options {
	struct wayside_options client;
	const char *origin;
	union endpoint local;
	uint64_t max_connections;
};

static int parse(struct gateway_options *options, int argc, char **argv)
{
	static const struct option known[] = {
		{"origin", required_argument, NULL, 'o'},
		{"listen", required_argument, NULL, 'l'},
		{"max-connections", required_argument, NULL, 'm'},
		{"help", no_argument, NULL, 'h'},
		CLIENT_OPTIONS,
		{0},
	};
	const char *listen = "";
	struct error error;
	int option;

	while ((option = cli_next_option("gateway", argc, argv, "h", known)) != -1) {
		if (option == 'o') {
			options->origin = optarg;
		} else if (option == 'l') {
			listen = optarg;
		} else if (option == 'm') {
			if (parse_count(optarg, 1, 65536, &options->max_connections, &error) < 0)
				return cli_usage_error("gateway", "--max-connections: %s",
						       error.message);
		} else if (option == 'h') {
			fputs(help, stdout);
			return EXIT_SUCCESS;
		} else if (!parse_client_option("gateway", option, &options->client)) {
			return EXIT_USAGE;
		}
	}
	if (optind < argc || !options->origin)
		return cli_usage_error("gateway", "name the origin with --origin HOST[:PORT]");
	if (endpoint_parse(&options->local, listen, "127.0.0.1", DEFAULT_PORT, NULL, &error) < 0)
		return cli_usage_error("gateway", "--listen: %s", error.message);
	return CLI_PROCEED;
}

void gateway_wake(struct gateway *gateway)
{
	loop_schedule(gateway->timer, 0);
}

static void turn(evutil_socket_t descriptor, short what, void *context)
{
	struct gateway *gateway = context;
	struct connection *connection = LIST_FIRST(&gateway->connections), *next;
	int timeout_ms;

	wayside_client_process(gateway->client);
	event_del(gateway->timer);
	for (; connection; connection = next) {
		next = LIST_NEXT(connection, link);
		exchange_advance(connection);
	}
	timeout_ms = wayside_client_timeout_ms(gateway->client);
	if (timeout_ms >= 0 && !evtimer_pending(gateway->timer, NULL))
		loop_schedule(gateway->timer, timeout_ms);
}

static int start(struct gateway *gateway, const union endpoint *local, struct error *error)
{
	char address[ENDPOINT_TEXT_SIZE];
	struct evconnlistener *listener;

	if (!(gateway->events = loop_create()) || !(gateway->chunk = evbuffer_new()) ||
	    !(gateway->http = evhttp_new(gateway->events)) ||
	    !(gateway->timer = evtimer_new(gateway->events, turn, gateway)) ||
	    !(gateway->readable =
		      event_new(gateway->events, wayside_client_descriptor(gateway->client),
				EV_READ | EV_PERSIST, turn, gateway)) ||
	    event_add(gateway->readable, NULL) < 0)
		return error_set(error, ENOMEM, "out of memory");
	endpoint_format(local, address);
	listener = evconnlistener_new_bind(gateway->events, NULL, NULL,
					   LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC |
						   LEV_OPT_REUSEABLE,
					   LISTEN_BACKLOG, &local->any, (int)endpoint_size(local));
	if (!listener || !evhttp_bind_listener(gateway->http, listener))
		return error_set(error, errno,
				 "cannot listen on %s: %m; choose another with --listen", address);
	evhttp_set_allowed_methods(gateway->http, UINT16_MAX);
	evhttp_set_max_headers_size(gateway->http, 2 * GATEWAY_MAX_HEADER_BYTES);
	evhttp_set_max_body_size(gateway->http, GATEWAY_MAX_HEADER_BYTES / 2);
	evhttp_set_default_content_type(gateway->http, "application/octet-stream");
	evhttp_set_bevcb(gateway->http, connection_create, gateway);
	evhttp_set_gencb(gateway->http, connection_on_request, gateway);
	log_info("listening on http://%s", address);
	return 0;
}

static void release(struct gateway *gateway)
{
	struct connection *connection = LIST_FIRST(&gateway->connections), *next;

	for (; connection; connection = next) {
		next = LIST_NEXT(connection, link);
		if (connection->exchange.started)
			connection_abort(connection);
	}
	if (gateway->http)
		evhttp_free(gateway->http);
	if (gateway->chunk)
		evbuffer_free(gateway->chunk);
	loop_free_event(gateway->readable);
	loop_free_event(gateway->timer);
	if (gateway->events)
		event_base_free(gateway->events);
	wayside_client_close(gateway->client);
}

static void show_notice(void *context, const char *message)
{
	log_info("%s", message);
}

int command_gateway(int argc, char **argv)
{
	struct gateway_options options = {
		.client.notice = show_notice,
		.max_connections = DEFAULT_MAX_CONNECTIONS,
	};
	struct gateway gateway = {0};
	struct error error;
	int status = parse(&options, argc, argv);

	if (status != CLI_PROCEED ||
	    (status = open_client("gateway", &gateway.client, options.origin, &options.client)) !=
		    CLI_PROCEED)
		return status;
	loop_raise_file_limit();
	gateway.max_connections = options.max_connections;
	status = start(&gateway, &options.local, &error) < 0 ? cli_failure(&error)
							     : loop_run(gateway.events);
	release(&gateway);
	return status;
}
