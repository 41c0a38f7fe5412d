/*
 * One connection. A client's next request is taken only when its last reply has been written, so
 * it costs one request and one reply of memory, and gets one request a turn of the loop.
 */
#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "control/socket/server.h"

#define LONGEST_REQUEST_BYTES 131072
#define WRITE_TIMEOUT_S	      30

struct control_client {
	struct control_call call; /* First, since a call is converted back to its client. */
	struct control_socket *server;
	struct bufferevent *stream;
	TAILQ_ENTRY(control_client) link;
	void (*cancel)(void *context); /* Set while the call is deferred. */
	void *cancel_context;
	bool input_ended;
};

static void end_call(struct control_client *client)
{
	json_decref((json_t *)client->call.request);
	json_decref(client->call.reply);
	client->call = (struct control_call){0};
	client->cancel = NULL;
}

void control_client_close(struct control_client *client)
{
	if (client->cancel)
		client->cancel(client->cancel_context);
	end_call(client);
	TAILQ_REMOVE(&client->server->clients, client, link);
	client->server->client_count--;
	bufferevent_free(client->stream);
	free(client);
}

/* A message may quote a file in a legacy code page, or be cut inside a character. */
static json_t *describe_failure(struct error failure)
{
	json_t *message = json_string(failure.message);

	if (!message) {
		for (char *at = failure.message; *at; at++)
			if (*at & 0x80)
				*at = '?';
		message = json_string(failure.message);
	}
	return json_pack("{s:o}", "error", message);
}

static int append_to_buffer(const char *bytes, size_t size, void *buffer)
{
	return evbuffer_add(buffer, bytes, size);
}

void control_call_finish(struct control_call *call, const struct error *failure)
{
	struct control_client *client = (struct control_client *)call;
	struct evbuffer *output = bufferevent_get_output(client->stream);

	if (failure) {
		json_decref(call->reply);
		call->reply = describe_failure(*failure);
	}
	json_dump_callback(call->reply, append_to_buffer, output,
			   JSON_COMPACT | JSON_REAL_PRECISION(10));
	evbuffer_add(output, "\n", 1);
	end_call(client);
}

static void cancel_nothing(void *context)
{
}

void control_call_defer(struct control_call *call, void (*cancel)(void *context), void *context)
{
	struct control_client *client = (struct control_client *)call;

	client->cancel = cancel ? cancel : cancel_nothing;
	client->cancel_context = context;
}

static void answer(struct control_client *client, const char *line, size_t length)
{
	struct control_call *call = &client->call;
	struct error error = {"the command failed"};
	json_error_t syntax;
	int status;

	TAILQ_REMOVE(&client->server->clients, client, link);
	TAILQ_INSERT_TAIL(&client->server->clients, client, link);

	call->request = json_loadb(line, length, 0, &syntax);
	call->reply = json_object();
	if (call->request)
		status = control_socket_dispatch(client->server, call, &error);
	else
		status = error_set(&error, EINVAL, "the request is not JSON: %s", syntax.text);
	/* A handler may have deferred the call, or even finished it already. */
	if (call->reply && (status || !client->cancel))
		control_call_finish(call, status ? &error : NULL);
}

static void refuse_long_request(struct control_client *client)
{
	struct error error;

	error_format(&error, "a request has at most %d bytes", LONGEST_REQUEST_BYTES);
	control_call_finish(&client->call, &error);
	evbuffer_drain(bufferevent_get_input(client->stream), SIZE_MAX);
	bufferevent_disable(client->stream, EV_READ);
	client->input_ended = true;
}

static void take_request(struct control_client *client)
{
	struct evbuffer *input = bufferevent_get_input(client->stream);
	size_t available = evbuffer_get_length(input), ending = 0;
	ssize_t length = evbuffer_search_eol(input, NULL, &ending, EVBUFFER_EOL_LF).pos;

	if (length < 0 && client->input_ended && available > 0)
		length = (ssize_t)available;
	if (length >= 0) {
		answer(client, (char *)evbuffer_pullup(input, length + (ssize_t)ending), length);
		evbuffer_drain(input, length + ending);
	} else if (available >= LONGEST_REQUEST_BYTES) {
		refuse_long_request(client);
	} else if (client->input_ended) {
		control_client_close(client);
	}
}

static void advance(struct bufferevent *stream, void *context)
{
	struct control_client *client = context;
	bool busy = client->cancel || evbuffer_get_length(bufferevent_get_output(stream)) > 0;
	bool full = evbuffer_get_length(bufferevent_get_input(stream)) >= LONGEST_REQUEST_BYTES;

	/* At a full buffer libevent would call back without end, until some of it is taken. */
	if (busy && full)
		bufferevent_disable(stream, EV_READ);
	else if (!client->input_ended)
		bufferevent_enable(stream, EV_READ);
	if (!busy)
		take_request(client);
}

/* As opposed to one that has only shut its sending side, and waits for the reply. */
static bool has_left(struct bufferevent *stream)
{
	struct pollfd state = {.fd = bufferevent_getfd(stream)};

	return poll(&state, 1, 0) > 0;
}

static void note_event(struct bufferevent *stream, short what, void *context)
{
	struct control_client *client = context;

	if (!(what & BEV_EVENT_EOF) || has_left(stream)) {
		control_client_close(client);
		return;
	}
	client->input_ended = true;
	advance(stream, client);
}

/* A newcomer always gets in, so that idle connections cannot lock the operator out. */
static void make_room(struct control_socket *server)
{
	struct control_client *client;

	TAILQ_FOREACH (client, &server->clients, link)
		if (!client->cancel)
			break;
	control_client_close(client ? client : TAILQ_FIRST(&server->clients));
}

void control_client_add(struct control_socket *server, int descriptor)
{
	struct control_client *client = calloc(1, sizeof(*client));

	if (client)
		client->stream =
			bufferevent_socket_new(server->events, descriptor, BEV_OPT_CLOSE_ON_FREE);
	if (!client || !client->stream) {
		close(descriptor);
		free(client);
		return;
	}
	if (server->client_count == CONTROL_MAX_CLIENTS)
		make_room(server);
	client->server = server;
	TAILQ_INSERT_TAIL(&server->clients, client, link);
	server->client_count++;

	bufferevent_setcb(client->stream, advance, advance, note_event, client);
	bufferevent_setwatermark(client->stream, EV_READ, 0, LONGEST_REQUEST_BYTES);
	bufferevent_set_timeouts(client->stream, NULL,
				 &(struct timeval){.tv_sec = WRITE_TIMEOUT_S});
	bufferevent_enable(client->stream, EV_READ);
}
