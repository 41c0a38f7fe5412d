#include "tools/cli/client.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

const char *cli_socket_path(void)
{
	const char *path = getenv("WAYSIDE_SOCKET");

	return path && *path ? path : "/run/wayside/control.sock";
}

static int explain(int code, unsigned timeout_s, struct error *error)
{
	const char *path = cli_socket_path();

	switch (code) {
	case ENOENT:
	case ECONNREFUSED:
		return error_set(
			error, code,
			"no appliance is running at %s; start waysided, or name its socket "
			"with -s",
			path);
	case EACCES:
		return error_set(error, code,
				 "you may not use %s; use sudo, or join the group that "
				 "[appliance] socket_group names",
				 path);
	case EAGAIN:
		return error_set(error, code, "the appliance at %s did not answer within %u s",
				 path, timeout_s);
	case ECONNRESET:
	case EPIPE:
		return error_set(error, code, "the appliance at %s hung up without an answer",
				 path);
	default:
		return error_set(error, code, "cannot use %s: %s", path, strerror(code));
	}
}

/* Returns NULL with errno set. */
static FILE *connect_to_appliance(unsigned timeout_s)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	struct timeval timeout = {.tv_sec = timeout_s};
	FILE *stream = NULL;
	int descriptor;

	if (!memccpy(address.sun_path, cli_socket_path(), '\0', sizeof(address.sun_path))) {
		errno = ENAMETOOLONG;
		return NULL;
	}
	descriptor = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (descriptor < 0)
		return NULL;
	setsockopt(descriptor, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout));
	setsockopt(descriptor, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout));
	if (connect(descriptor, (struct sockaddr *)&address, sizeof(address)) == 0)
		stream = fdopen(descriptor, "r");
	if (!stream)
		close(descriptor);
	return stream;
}

static bool send_line(FILE *stream, const json_t *request)
{
	char *line = json_dumps(request, JSON_COMPACT);
	size_t size = line ? strlen(line) + 1 : 0, sent = 0;

	if (!line)
		return false;
	line[size - 1] = '\n';
	while (sent < size) {
		ssize_t count = send(fileno(stream), line + sent, size - sent, MSG_NOSIGNAL);

		if (count < 0)
			break;
		sent += count;
	}
	free(line);
	return sent == size;
}

static json_t *receive_reply(FILE *stream, unsigned timeout_s, struct error *error)
{
	json_t *reply = NULL;
	char *line = NULL;
	size_t room = 0;
	ssize_t length = getline(&line, &room, stream);

	if (length <= 0 || line[length - 1] != '\n') {
		explain(ferror(stream) ? errno : ECONNRESET, timeout_s, error);
	} else {
		reply = json_loadb(line, length, 0, NULL);
		if (!reply)
			error_format(error, "what answers at %s is not an appliance",
				     cli_socket_path());
	}
	free(line);
	return reply;
}

json_t *cli_request(json_t *request, unsigned timeout_s, struct error *error)
{
	json_t *reply = NULL;
	const char *failure;
	FILE *stream;

	/* json_pack makes nothing of a string that is not UTF-8. */
	if (!request) {
		error_format(error, "an argument is not valid UTF-8");
		return NULL;
	}
	stream = connect_to_appliance(timeout_s);
	if (stream && send_line(stream, request))
		reply = receive_reply(stream, timeout_s, error);
	else
		explain(errno, timeout_s, error);
	if (stream)
		fclose(stream);
	json_decref(request);

	failure = json_string_value(json_object_get(reply, "error"));
	if (!failure)
		return reply;
	error_format(error, "%s", failure);
	json_decref(reply);
	return NULL;
}

json_t *cli_request_list(json_t *request, const char *list, struct error *error)
{
	json_t *whole = cli_request(json_incref(request), CLI_TIMEOUT_S, error);
	json_t *next;

	while ((next = json_object_get(whole, "next")) && !json_is_null(next)) {
		json_t *page;

		json_object_set(request, "cursor", next);
		page = cli_request(json_incref(request), CLI_TIMEOUT_S, error);
		if (!page) {
			json_decref(whole);
			whole = NULL;
			break;
		}
		json_array_extend(json_object_get(whole, list), json_object_get(page, list));
		next = json_object_get(page, "next");
		json_object_set(whole, "next", next ? next : json_null());
		json_decref(page);
	}
	json_object_del(whole, "next");
	json_decref(request);
	return whole;
}

void cli_print_json(const json_t *value)
{
	json_dumpf(value, stdout, JSON_ENCODE_ANY | JSON_REAL_PRECISION(10));
	putchar('\n');
}
