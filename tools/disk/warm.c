/* `wayside cache warm`: loads a file into the cache ahead of need. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/error/log.h"
#include "lib/text/units.h"
#include "lib/time/clock.h"
#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/commands.h"
#include "tools/disk/drain.h"
#include "tools/disk/handover.h"
#include "tools/get/client_options.h"

#define COMMAND "cache warm"

static const char help[] =
	"usage: wayside cache warm otp://HOST[:PORT]/PATH [OPTION]...\n"
	"\n"
	"Loads a file or a directory ahead of need. On the appliance's machine, it fetches the\n"
	"objects and hands them over the socket: to the disk tier, or to memory if there is none.\n"
	"On a machine with no socket, it fetches them through the appliances on the way.\n"
	"\n" CLIENT_HELP CLI_JSON_HELP CLI_SOCKET_HELP;

struct warm {
	struct wayside_options options;
	char origin[ORIGIN_TEXT_SIZE];
	const char *path;
	bool json;
	bool has_appliance;
	struct handover handover;
};

static int parse_url(struct warm *warm, int count, char **operands)
{
	if (count != 1 || !(warm->path = split_url(operands[0], warm->origin)))
		return cli_usage_error(COMMAND, "give one URL, of the form otp://HOST[:PORT]/PATH");
	return CLI_PROCEED;
}

static int parse(struct warm *warm, int argc, char **argv)
{
	static const struct option options[] = {
		CLI_REPORT_OPTIONS,
		CLIENT_OPTIONS,
		{0},
	};
	int option;

	while ((option = cli_next_option(COMMAND, argc, argv, "s:h", options)) != -1) {
		if (cli_take_report_option(option, &warm->json))
			continue;
		if (option == 'h' || !parse_client_option(COMMAND, option, &warm->options))
			return cli_stop_at_option(option, help);
	}
	return parse_url(warm, argc - optind, argv + optind);
}

/* A socket that was named, or that is there but closed to this user, must not be passed over. */
static bool means_local_appliance(void)
{
	const char *named = getenv("WAYSIDE_SOCKET");

	return (named && named[0]) || access(cli_socket_path(), F_OK) == 0 || errno != ENOENT;
}

static void show_notice(void *context, const char *message)
{
	log_info("%s", message);
}

static void print_json(const struct warm *warm, uint64_t bytes, double seconds)
{
	const struct handover *handover = &warm->handover;
	json_t *json = json_pack("{sI sf sb sI sI sI}", "bytes", (json_int_t)bytes, "seconds",
				 seconds, "handed_over", warm->has_appliance, "stored",
				 (json_int_t)handover->stored, "held", (json_int_t)handover->held,
				 "declined", (json_int_t)handover->declined);

	cli_print_json(json);
	json_decref(json);
}

static void print_summary(const struct warm *warm, uint64_t bytes, double seconds)
{
	const struct handover *handover = &warm->handover;
	char size[SIZE_TEXT_SIZE];

	printf("%s in %.2f s", format_size(bytes, size), seconds);
	if (warm->has_appliance)
		printf(": %" PRIu64 " objects stored, %" PRIu64 " held already, %" PRIu64
		       " declined\n",
		       handover->stored, handover->held, handover->declined);
	else
		printf(", through any appliances on the way (this machine runs none)\n");
}

static int load(struct warm *warm, struct wayside_client *client)
{
	struct drain drain = {.client = client, .cancelled = &warm->handover.failed};
	uint64_t started_ns = clock_monotonic_ns();
	struct error error;

	warm->has_appliance = means_local_appliance();
	if (warm->has_appliance) {
		warm->handover.priority = warm->options.priority;
		client->fetcher.verified = hand_over;
		client->fetcher.verified_context = &warm->handover;
	}
	if (drain_path(&drain, warm->path, &error) < 0)
		return cli_failure(warm->handover.failed ? &warm->handover.error : &error);

	double seconds = (double)(clock_monotonic_ns() - started_ns) / NS_PER_SECOND;

	if (warm->json)
		print_json(warm, drain.bytes, seconds);
	else
		print_summary(warm, drain.bytes, seconds);
	if (warm->handover.declined == 0)
		return EXIT_SUCCESS;
	log_error(
		"the cache is full of objects that it values more. Raise `memory`, or add `disk`.");
	return EXIT_FAILURE;
}

int command_cache_warm(int argc, char **argv)
{
	struct warm warm = {.options.notice = show_notice};
	struct wayside_client *client;
	int status = parse(&warm, argc, argv);

	if (status == CLI_PROCEED)
		status = open_client(COMMAND, &client, warm.origin, &warm.options);
	if (status != CLI_PROCEED)
		return status;
	status = load(&warm, client);
	wayside_client_close(client);
	return status;
}
