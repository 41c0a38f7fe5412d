/* The listener and the table of commands. */
#include <errno.h>
#include <event2/listener.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "control/socket/server.h"
#include "lib/text/suggest.h"

static void resume_accepting(evutil_socket_t unused, short what, void *context)
{
	struct control_socket *server = context;

	evconnlistener_enable(server->listener);
}

/* Out of descriptors, the listener would stay readable and spin the loop. */
static void pause_accepting(struct evconnlistener *listener, void *context)
{
	struct control_socket *server = context;

	evconnlistener_disable(listener);
	evtimer_add(server->resume_accepting, &(struct timeval){.tv_usec = 100000});
}

/* libevent would accept until the backlog is empty, which a flood of clients can prevent. */
static void accept_client(struct evconnlistener *listener, evutil_socket_t descriptor,
			  struct sockaddr *address, int address_size, void *context)
{
	struct control_socket *server = context;

	control_client_add(server, descriptor);
	evconnlistener_disable(listener);
	evtimer_add(server->resume_accepting, &(struct timeval){0});
}

int control_socket_create(struct control_socket **server, struct event_base *events,
			  const char *path, const char *group, struct error *error)
{
	struct control_socket *created = calloc(1, sizeof(*created));
	int status;

	*server = NULL;
	if (!created)
		return error_set(error, ENOMEM, "there is no memory for the control socket");
	created->events = events;
	TAILQ_INIT(&created->clients);
	status = socket_path_claim(&created->place, path, group, error);
	if (status)
		control_socket_free(created);
	else
		*server = created;
	return status;
}

int control_socket_listen(struct control_socket *server, struct error *error)
{
	int descriptor = socket_path_listen(&server->place, error);

	if (descriptor < 0)
		return descriptor;
	/* A client may leave before its reply is written. */
	signal(SIGPIPE, SIG_IGN);
	server->resume_accepting = evtimer_new(server->events, resume_accepting, server);
	if (server->resume_accepting)
		server->listener = evconnlistener_new(server->events, accept_client, server,
						      LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC,
						      0, descriptor);
	if (!server->listener) {
		close(descriptor);
		return error_set(error, ENOMEM, "there is no memory for the control socket");
	}
	evconnlistener_set_error_cb(server->listener, pause_accepting);
	return 0;
}

void control_socket_free(struct control_socket *server)
{
	if (!server)
		return;
	while (!TAILQ_EMPTY(&server->clients))
		control_client_close(TAILQ_FIRST(&server->clients));
	if (server->listener)
		evconnlistener_free(server->listener);
	if (server->resume_accepting)
		event_free(server->resume_accepting);
	socket_path_release(&server->place);
	free(server);
}

static const struct control_command *find_command(const struct control_socket *server,
						  const char *name)
{
	for (unsigned i = 0; i < server->command_count; i++)
		if (strcmp(server->commands[i].name, name) == 0)
			return &server->commands[i];
	return NULL;
}

int control_socket_register(struct control_socket *server, const char *command,
			    control_handler *handle, void *context)
{
	if (find_command(server, command))
		return -EEXIST;
	if (server->command_count == CONTROL_MAX_COMMANDS)
		return -ENOSPC;
	server->commands[server->command_count++] =
		(struct control_command){command, handle, context};
	return 0;
}

int control_socket_dispatch(struct control_socket *server, struct control_call *call,
			    struct error *error)
{
	const char *name = json_string_value(json_object_get(call->request, "command"));
	struct suggestion suggestion = {.typed = name};
	const struct control_command *command;

	if (!name)
		return error_set(error, EINVAL, "a request looks like {\"command\": \"stats\"}");
	command = find_command(server, name);
	if (command)
		return command->handle(command->context, call, error);

	for (unsigned i = 0; i < server->command_count; i++)
		suggestion_offer(&suggestion, server->commands[i].name);
	if (suggestion_is_close(&suggestion))
		return error_set(error, ENOENT,
				 "this appliance has no command `%.60s`; the nearest is `%s`", name,
				 suggestion.nearest);
	return error_set(error, ENOENT, "this appliance has no command `%.60s`", name);
}
