#include "lib/client/client.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/client/stream.h"
#include "lib/client/trust.h"
#include "lib/time/clock.h"

#define DEFAULT_TIMEOUT_MS 30000U

/* Few enough that requests keep flowing while a backlog of answers is worked off. */
#define BATCHES_PER_TURN 2

/* Streams plan only a little ahead of the window, so a new one never queues behind a large one. */
#define QUEUE_TARGET 4U

#define MAX_LATENESS_NS (200 * NS_PER_MILLISECOND)

static uint64_t client_clock_ns(const struct wayside_client *client)
{
	return clock_monotonic_ns() - client->absent_ns;
}

/* Time spent blocked on the output, or stopped, is neither the origin's silence nor a queue. */
static void advance_clock(struct wayside_client *client, uint64_t due_ns)
{
	uint64_t now_ns = client_clock_ns(client), late_ns = now_ns - MIN(now_ns, due_ns);

	if (client->now_ns != 0 && late_ns > MAX_LATENESS_NS) {
		client->absent_ns += late_ns - MAX_LATENESS_NS;
		now_ns = due_ns + MAX_LATENESS_NS;
	}
	client->now_ns = now_ns;
}

static bool may_send_ip_options(void)
{
	int raw = socket(AF_INET, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_RAW);

	return raw >= 0 && close(raw) == 0;
}

static int set_up(struct wayside_client *client, const char *origin, struct error *error)
{
	const struct wayside_options *options = &client->options;
	union endpoint *peer = &client->path.peer;
	int result;

	if (options->priority > OTP_MAX_PRIORITY)
		return error_set(error, EINVAL, "a priority is from 0 to %u", OTP_MAX_PRIORITY);
	if (options->key && public_key_parse(&client->key, options->key) < 0)
		return error_set(error, EINVAL,
				 "a key is 64 hex digits, as `wayside serve --print-key` shows");
	client->key_was_given = options->key != NULL;
	client->path.as_option = options->flags & WAYSIDE_IP_OPTION;
	if (client->path.as_option && !may_send_ip_options())
		return error_set(error, EPERM, "sending IP options needs CAP_NET_RAW; run as root");
	if ((result = endpoint_parse(peer, origin, NULL, OTP_PORT, client->origin, error)) < 0 ||
	    (result = trust_load(client, error)) < 0 ||
	    (result = otp_socket_connect(&client->socket, peer, error)) < 0)
		return result;
	fetcher_init(&client->fetcher, arc4random(), options->timeout_ms * NS_PER_MILLISECOND);
	client->fetcher.priority = options->priority;
	client->fetcher.datagram_segments = endpoint_datagram_segments(peer);
	client->next_lookup_id = arc4random();
	TAILQ_INIT(&client->streams);
	return 0;
}

int wayside_client_open(struct wayside_client **client, const char *origin,
			const struct wayside_options *options, char *message, size_t message_size)
{
	struct error error = {"out of memory"};
	int result = -ENOMEM;

	*client = calloc(1, sizeof(**client));
	if (*client) {
		if (options)
			(*client)->options = *options;
		if ((*client)->options.timeout_ms == 0)
			(*client)->options.timeout_ms = DEFAULT_TIMEOUT_MS;
		result = set_up(*client, origin, &error);
	}
	if (result < 0) {
		snprintf(message, message_size, "%s", error.message);
		free(*client);
		*client = NULL;
	}
	return result;
}

void wayside_client_close(struct wayside_client *client)
{
	if (!client)
		return;
	fetcher_destroy(&client->fetcher);
	otp_socket_close(client->socket);
	free(client);
}

const char *wayside_client_error(const struct wayside_client *client)
{
	return client->error.message;
}

int wayside_client_descriptor(const struct wayside_client *client)
{
	return otp_socket_descriptor(client->socket);
}

int wayside_client_timeout_ms(const struct wayside_client *client)
{
	uint64_t now_ns = client_clock_ns(client);

	if (client->deadline_ns == UINT64_MAX)
		return -1;
	if (client->deadline_ns <= now_ns)
		return 0;
	return (int)howmany(client->deadline_ns - now_ns, NS_PER_MILLISECOND);
}

void wayside_client_wait(struct wayside_client *client)
{
	struct pollfd readable = {wayside_client_descriptor(client), POLLIN, 0};
	int timeout_ms = wayside_client_timeout_ms(client);

	if (timeout_ms != 0)
		poll(&readable, 1, timeout_ms);
	wayside_client_process(client);
}

static void handle_datagram(void *context, const struct datagram *datagram)
{
	struct wayside_client *client = context;
	struct wayside_stream *stream;

	client->heard_ns = client->now_ns;
	if (datagram->header.type < OTP_FIRST_NAME_TYPE) {
		fetcher_receive(&client->fetcher, &datagram->header, datagram->payload,
				datagram->size, client->now_ns);
		return;
	}
	TAILQ_FOREACH (stream, &client->streams, link)
		if (stream->lookup)
			lookup_receive(stream->lookup, client, datagram);
}

/* Gives each stream in turn one more object, until the window is full or none wants any. */
static void send_requests(struct wayside_client *client)
{
	struct wayside_stream *stream;
	struct otp_header request;
	bool planned;

	do {
		planned = false;
		TAILQ_FOREACH (stream, &client->streams, link)
			planned |= stream_plan(stream, client->fetcher.queue_length < QUEUE_TARGET);
		while (fetcher_next_request(&client->fetcher, &request, client->now_ns))
			otp_socket_send(client->socket, &client->path, &request, NULL, 0);
	} while (planned);
	stream = TAILQ_FIRST(&client->streams);
	if (stream) {
		TAILQ_REMOVE(&client->streams, stream, link);
		TAILQ_INSERT_TAIL(&client->streams, stream, link);
	}
}

static void note_refusal(struct wayside_client *client)
{
	int code = otp_socket_take_error(client->socket);

	if (code != 0) {
		client->refusal = code;
		client->refused_ns = client->now_ns;
	}
}

void wayside_client_process(struct wayside_client *client)
{
	struct wayside_stream *stream;
	bool more = true;

	advance_clock(client, MAX(client->deadline_ns, client->now_ns));
	client->deadline_ns = UINT64_MAX;
	for (int batch = 0; more && batch < BATCHES_PER_TURN; batch++) {
		more = otp_socket_receive(client->socket, handle_datagram, client);
		advance_clock(client, client->now_ns);
	}
	note_refusal(client);
	if (!more)
		fetcher_expire(&client->fetcher, client->now_ns);
	send_requests(client);
	TAILQ_FOREACH (stream, &client->streams, link) {
		uint64_t due_ns = stream_look_up(stream);

		client->deadline_ns = MIN(client->deadline_ns, due_ns);
	}
	otp_socket_flush(client->socket);

	uint64_t due_ns = more ? 0 : fetcher_deadline_ns(&client->fetcher);

	client->deadline_ns = MIN(client->deadline_ns, due_ns);
}

void client_notice(const struct wayside_client *client, const char *format, ...)
{
	struct error notice;
	va_list arguments;

	if (!client->options.notice)
		return;
	va_start(arguments, format);
	vsnprintf(notice.message, sizeof(notice.message), format, arguments);
	va_end(arguments);
	client->options.notice(client->options.context, notice.message);
}

bool client_is_refused(const struct wayside_client *client, uint64_t since_ns)
{
	return client->refused_ns >= since_ns && client->refused_ns >= client->heard_ns;
}

int client_explain_silence(const struct wayside_client *client, struct error *error)
{
	if (client->refusal && client_is_refused(client, 0))
		return error_set(error, ETIMEDOUT,
				 "cannot reach %s: %s; is `wayside serve` running there?",
				 client->origin, strerror(client->refusal));
	return error_set(error, ETIMEDOUT,
			 "no answer from %s for %g s; check that it runs, and that UDP reaches it",
			 client->origin, client->options.timeout_ms / 1000.0);
}

int client_explain_fetch(const struct wayside_client *client, const struct fetch *fetch,
			 struct error *error)
{
	char guoid[GUOID_TEXT_SIZE];

	guoid_format(&fetch->guoid, guoid);
	switch (fetch->status) {
	case -ENOENT:
		return error_set(error, ESTALE, "%s does not have the object %s", client->origin,
				 guoid);
	case -EBADMSG:
		return error_set(error, EBADMSG,
				 "%s keeps sending bytes that do not match the object %s",
				 client->origin, guoid);
	case -EBUSY:
		return error_set(error, EBUSY, "%s stays busy; try again later", client->origin);
	default:
		return client_explain_silence(client, error);
	}
}
