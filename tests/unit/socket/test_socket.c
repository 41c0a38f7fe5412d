#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/socket/server.h"
#include "tests/unit/unit.h"

#define ECHO "{\"command\": \"echo\", \"number\": 7}\n"

static struct {
	char folder[32];
	struct sockaddr_un address;
	struct event_base *events;
	struct control_socket *server;
	struct control_call *deferred;
	unsigned echoes;
	struct error error;
} the;

static int echo(void *context, struct control_call *call, struct error *error)
{
	uint64_t number = 0;
	int status = control_call_count(call, "number", 1, 9, &number, error);

	the.echoes++;
	json_object_set_new(call->reply, "number", json_integer((json_int_t)number));
	return status;
}

static void forget(void *context)
{
	the.deferred = NULL;
}

static int defer(void *context, struct control_call *call, struct error *error)
{
	the.deferred = call;
	control_call_defer(call, forget, NULL);
	return 0;
}

static int create(struct control_socket **server, const char *group)
{
	return control_socket_create(server, the.events, the.address.sun_path, group, &the.error);
}

static int start(void **state)
{
	the = (typeof(the)){.folder = "/tmp/wayside-XXXXXX", .address.sun_family = AF_UNIX};
	snprintf(the.address.sun_path, sizeof(the.address.sun_path), "%s/s", mkdtemp(the.folder));
	the.events = event_base_new();
	return create(&the.server, NULL) ||
	       control_socket_register(the.server, "echo", echo, NULL) ||
	       control_socket_register(the.server, "defer", defer, NULL) ||
	       control_socket_listen(the.server, &the.error);
}

/* Fails if anything is left in the folder. */
static int stop(void **state)
{
	control_socket_free(the.server);
	event_base_free(the.events);
	return rmdir(the.folder);
}

static void run_loop(void)
{
	for (int i = 0; i < 20; i++)
		event_base_loop(the.events, EVLOOP_NONBLOCK);
}

static int connect_and_send(const char *text)
{
	int client = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);

	assert_int_equal(connect(client, (struct sockaddr *)&the.address, sizeof(the.address)), 0);
	assert_int_equal(write(client, text, strlen(text)), strlen(text));
	run_loop();
	return client;
}

static const char *receive(int client)
{
	static char text[1024];
	ssize_t size;

	run_loop();
	size = read(client, text, sizeof(text) - 1);
	text[size > 0 ? size : 0] = '\0';
	return text;
}

static void assert_reply_has(const char *request, const char *part)
{
	int client = connect_and_send(request);
	const char *reply = receive(client);

	if (!strstr(reply, part))
		fail_msg("`%s` lacks `%s`", reply, part);
	close(client);
}

static void requests_are_answered_in_order_however_they_arrive(void **state)
{
	int client = connect_and_send(ECHO "{\"command\": \"ec");

	assert_string_equal(receive(client), "{\"number\":7}\n");
	dprintf(client, "ho\", \"number\": 1}\r\n{\"command\": \"echo\", \"number\": 2}");
	shutdown(client, SHUT_WR);
	assert_string_equal(receive(client), "{\"number\":1}\n{\"number\":2}\n");
	assert_int_equal(the.server->client_count, 0);
	close(client);
}

static void a_wrong_request_gets_its_cause(void **state)
{
	static char endless[140000];
	int client;

	assert_reply_has("stats\n", "{\"error\":\"the request is not JSON");
	assert_reply_has("\xff\xfe\n", "not JSON");
	assert_reply_has("[]\n", "a request looks like");
	assert_reply_has("{\"command\": \"ecoh\"}\n", "the nearest is `echo`");
	assert_reply_has("{\"command\": \"echo\", \"number\": -1}\n", "from 1 to 9");
	memset(endless, 'x', sizeof(endless) - 1);
	client = connect_and_send(endless);
	run_loop();
	assert_non_null(strstr(receive(client), "at most 131072 bytes"));
	close(client);
}

static void a_client_that_never_reads_is_not_served_further(void **state)
{
	int rude = connect_and_send("");
	unsigned echoes;

	do {
		echoes = the.echoes;
		while (write(rude, ECHO, strlen(ECHO)) > 0)
			continue;
		run_loop();
		assert_in_range(the.echoes, 1, 100000);
	} while (the.echoes != echoes);
	assert_reply_has(ECHO, "{\"number\":7}");
	close(rude);
	run_loop();
	assert_int_equal(the.server->client_count, 0);
}

static void idle_clients_give_way_to_a_new_one(void **state)
{
	int waiting = connect_and_send("{\"command\": \"defer\"}\n");
	int idle[2 * CONTROL_MAX_CLIENTS];

	for (int i = 0; i < 2 * CONTROL_MAX_CLIENTS; i++)
		idle[i] = connect_and_send("{");
	assert_int_equal(the.server->client_count, CONTROL_MAX_CLIENTS);
	assert_reply_has(ECHO, "{\"number\":7}");
	assert_non_null(the.deferred);
	for (int i = 0; i < 2 * CONTROL_MAX_CLIENTS; i++)
		close(idle[i]);
	close(waiting);
}

static void a_deferred_call_is_finished_or_cancelled(void **state)
{
	int client = connect_and_send("{\"command\": \"defer\"}\n" ECHO);

	assert_string_equal(receive(client), "");
	control_call_finish(the.deferred, &(struct error){"caf\xe9"});
	assert_string_equal(receive(client), "{\"error\":\"caf?\"}\n{\"number\":7}\n");

	dprintf(client, "{\"command\": \"defer\"}\n");
	run_loop();
	close(client);
	run_loop();
	assert_null(the.deferred);
}

static void only_the_owner_and_the_named_group_may_connect(void **state)
{
	struct stat status;

	stat(the.address.sun_path, &status);
	assert_int_equal(status.st_mode & 0777, 0600);
	control_socket_free(the.server);

	assert_int_equal(create(&the.server, "no such group"), -EINVAL);
	assert_int_equal(create(&the.server, getgrgid(getgid())->gr_name), 0);
	assert_int_equal(control_socket_listen(the.server, &the.error), 0);
	stat(the.address.sun_path, &status);
	assert_int_equal(status.st_mode & 0777, 0660);
}

static void only_a_stale_socket_is_replaced(void **state)
{
	int other = socket(AF_UNIX, SOCK_STREAM, 0);
	struct control_socket *second;

	assert_int_equal(create(&second, NULL), -EADDRINUSE);
	assert_reply_has(ECHO, "{\"number\":7}");
	control_socket_free(the.server);

	close(creat(the.address.sun_path, 0600));
	assert_int_equal(create(&the.server, NULL), -EEXIST);
	assert_int_equal(unlink(the.address.sun_path), 0);

	assert_int_equal(bind(other, (struct sockaddr *)&the.address, sizeof(the.address)), 0);
	listen(other, 1);
	assert_int_equal(create(&the.server, NULL), -EADDRINUSE);
	close(other);
	assert_int_equal(create(&the.server, NULL), 0);
	assert_int_equal(control_socket_listen(the.server, &the.error), 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, stop)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(requests_are_answered_in_order_however_they_arrive),
		TEST(a_wrong_request_gets_its_cause),
		TEST(a_client_that_never_reads_is_not_served_further),
		TEST(idle_clients_give_way_to_a_new_one),
		TEST(a_deferred_call_is_finished_or_cancelled),
		TEST(only_the_owner_and_the_named_group_may_connect),
		TEST(only_a_stale_socket_is_replaced),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
