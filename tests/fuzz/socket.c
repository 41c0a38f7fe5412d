/* Whatever a client writes to the control socket, each reply is one line of JSON. */
#include <sys/socket.h>

#include "control/socket/server.h"
#include "tests/fuzz/fuzz.h"

static int echo(void *context, struct control_call *call, struct error *error)
{
	const char *text = "";
	uint64_t count = 1;
	int status = control_call_count(call, "count", 1, 1000, &count, error);

	if (status == 0)
		status = control_call_text(call, "text", &text, error);
	require(count >= 1 && count <= 1000);
	json_object_set_new(call->reply, "text", json_string(text));
	return status;
}

static void check_replies(FILE *replies)
{
	size_t capacity = 0;
	char *line = NULL;

	while (getline(&line, &capacity, replies) > 0) {
		json_t *reply = json_loads(line, 0, NULL);

		require(json_is_object(reply));
		json_decref(reply);
	}
	free(line);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct control_socket server = {.clients = TAILQ_HEAD_INITIALIZER(server.clients)};
	char *received, buffer[4096];
	size_t received_size;
	FILE *replies = open_memstream(&received, &received_size);
	int ends[2];

	if (!server.events) {
		server.events = event_base_new();
		control_socket_register(&server, "echo", echo, NULL);
	}
	require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0);
	require(write(ends[0], data, size) == (ssize_t)size && shutdown(ends[0], SHUT_WR) == 0);
	control_client_add(&server, ends[1]);

	for (ssize_t count = -1; count != 0;) {
		event_base_loop(server.events, EVLOOP_NONBLOCK);
		count = read(ends[0], buffer, sizeof(buffer));
		fwrite(buffer, 1, count > 0 ? count : 0, replies);
	}
	require(server.client_count == 0);
	close(ends[0]);
	fclose(replies);

	if (received_size) {
		replies = fmemopen(received, received_size, "r");
		check_replies(replies);
		fclose(replies);
	}
	free(received);
	return 0;
}
