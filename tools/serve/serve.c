/* `wayside serve`: puts a site, a key and a socket together. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/error/log.h"
#include "lib/xdg/xdg.h"
#include "tools/cli/loop.h"
#include "tools/cli/options.h"
#include "tools/commands.h"
#include "tools/serve/options.h"
#include "tools/serve/origin.h"

#define COMMIT_INTERVAL_MS 500

struct server {
	struct serve_options options;
	char default_key_path[PATH_MAX];
	struct signing_key *key;
	struct origin origin;
	struct event *readable, *commit_timer;
};

static int load_key(struct server *server, struct error *error)
{
	struct site_settings *site = &server->options.site;

	if (!site->key_path) {
		int result = xdg_path(server->default_key_path, XDG_DATA, "origin.key", error);

		if (result < 0)
			return result;
		site->key_path = server->default_key_path;
	}
	return signing_key_load(&server->key, site->key_path, error);
}

static int listen_on(struct server *server, union endpoint *local, struct error *error)
{
	const char *text = server->options.listen ? server->options.listen : "";
	int result = endpoint_parse(local, text, "::", OTP_PORT, NULL, error);

	if (result < 0)
		return -EINVAL;
	result = origin_listen(&server->origin, local, error);
	if (result == -EAFNOSUPPORT &&
	    endpoint_parse(local, text, "0.0.0.0", OTP_PORT, NULL, error) == 0)
		result = origin_listen(&server->origin, local, error);
	if (result == -EADDRINUSE)
		error_format(error, "%s; choose another port with --listen", error->message);
	return result;
}

static int join_clouds(struct server *server, const union endpoint *local, struct error *error)
{
	struct serve_options *options = &server->options;
	struct origin *origin = &server->origin;
	int result = 0;

	if (options->cloud_count == 0)
		return 0;
	origin->clouds = clouds_create(options->site.events, origin->socket, server->key);
	if (!origin->clouds)
		return error_set(error, ENOMEM, "out of memory");
	options->site.on_change = clouds_announce;
	options->site.context = origin->clouds;
	for (unsigned int i = 0; i < options->cloud_count && result == 0; i++)
		result = clouds_add(origin->clouds, options->clouds[i], local, error);
	return result;
}

static void on_readable(evutil_socket_t descriptor, short what, void *origin)
{
	origin_serve(origin);
}

static void on_commit_timer(evutil_socket_t descriptor, short what, void *database)
{
	database_commit(database);
}

static int start(struct server *server, struct error *error)
{
	struct site_settings *settings = &server->options.site;
	struct origin *origin = &server->origin;
	typeof(directory_open) *open_site =
		server->options.upstream ? upstream_open : directory_open;
	char address[ENDPOINT_TEXT_SIZE], key[PUBLIC_KEY_TEXT_SIZE];
	union endpoint local;
	int result;

	settings->events = loop_create();
	if (!settings->events)
		return error_set(error, ENOMEM, "out of memory");
	loop_raise_file_limit();
	origin->key = server->key;
	origin->private = server->options.private;
	if ((result = listen_on(server, &local, error)) < 0 ||
	    (result = join_clouds(server, &local, error)) < 0 ||
	    (result = open_site(&origin->site, settings, error)) < 0)
		return result;
	server->readable = event_new(settings->events, otp_socket_descriptor(origin->socket),
				     EV_READ | EV_PERSIST, on_readable, origin);
	server->commit_timer = event_new(settings->events, -1, EV_PERSIST, on_commit_timer,
					 origin->site->database);
	if (!server->readable || !server->commit_timer || event_add(server->readable, NULL) < 0)
		return error_set(error, ENOMEM, "out of memory");
	loop_schedule(server->commit_timer, COMMIT_INTERVAL_MS);
	log_info("serving %s on %s with the key %s", settings->location,
		 endpoint_format(&local, address),
		 public_key_format(signing_key_public(server->key), key));
	return 0;
}

static void release(struct server *server)
{
	loop_free_event(server->readable);
	loop_free_event(server->commit_timer);
	clouds_free(server->origin.clouds);
	otp_socket_close(server->origin.socket);
	if (server->origin.site)
		server->origin.site->close(server->origin.site);
	if (server->options.site.events)
		event_base_free(server->options.site.events);
	signing_key_free(server->key);
}

static int run(struct server *server)
{
	char key[PUBLIC_KEY_TEXT_SIZE];
	struct error error;
	int result;

	if (load_key(server, &error) < 0)
		return cli_failure(&error);
	if (server->options.print_key) {
		printf(server->options.json ? "{\"key\":\"%s\"}\n" : "%s\n",
		       public_key_format(signing_key_public(server->key), key));
		return EXIT_SUCCESS;
	}
	result = start(server, &error);
	if (result == -EINVAL)
		return cli_usage_error("serve", "%s", error.message);
	return result < 0 ? cli_failure(&error) : loop_run(server->options.site.events);
}

int command_serve(int argc, char **argv)
{
	static struct server server;
	int status = serve_parse_options(&server.options, argc, argv);

	if (status != CLI_PROCEED)
		return status;
	status = run(&server);
	release(&server);
	return status;
}
