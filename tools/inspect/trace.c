/* `wayside trace`. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/text/units.h"
#include "lib/time/clock.h"
#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/cli/table.h"
#include "tools/commands.h"

#define DEFAULT_WAIT_NS (10 * NS_PER_SECOND)
#define MOST_PACKETS	1000

static const char help[] =
	"usage: wayside trace [--json] [--wait TIME] N\n\n"
	"Shows what the next N packets meet in the appliance, and why.\n\n"
	"  -w, --wait TIME    show what has come after this long (default: 10s)\n" CLI_JSON_HELP
		CLI_SOCKET_HELP;

static const struct cli_column columns[] = {
	{"PORT", "port", CLI_TEXT},
	{"WORKER", "worker", CLI_NUMBER},
	{"BYTES", "length", CLI_NUMBER},
	{"SOURCE", "source", CLI_TEXT},
	{"DESTINATION", "destination", CLI_TEXT},
	{"TYPE", "type", CLI_TEXT},
	{"GUOID", "guoid", CLI_TEXT},
	{"VERDICT", "verdict", CLI_TEXT},
	{"REASON", "reason", CLI_TEXT},
	{0},
};

static int trace(uint64_t count, uint64_t wait_ns, bool json)
{
	struct error error;
	json_t *request =
		json_pack("{s:s, s:I, s:I}", "command", "trace", "count", (json_int_t)count,
			  "timeout_ms", (json_int_t)(wait_ns / NS_PER_MILLISECOND));
	json_t *reply = cli_request(request, wait_ns / NS_PER_SECOND + CLI_TIMEOUT_S, &error);
	json_t *packets = json_object_get(reply, "packets");

	if (!reply)
		return cli_failure(&error);
	if (json)
		cli_print_json(reply);
	else
		cli_print_table(columns, packets);
	if (json_array_size(packets) < count)
		fprintf(stderr, "%zu of %" PRIu64 " packets came in time; --wait allows longer.\n",
			json_array_size(packets), count);
	json_decref(reply);
	return EXIT_SUCCESS;
}

int command_trace(int argc, char **argv)
{
	static const struct option options[] = {
		{"wait", required_argument, NULL, 'w'},
		CLI_REPORT_OPTIONS,
		{0},
	};
	uint64_t count, wait_ns = DEFAULT_WAIT_NS;
	struct error error;
	bool json = false;
	int option;

	while ((option = cli_next_option("trace", argc, argv, "w:s:h", options)) != -1) {
		if (option == 'w') {
			if (parse_duration(optarg, &wait_ns, &error))
				return cli_usage_error("trace", "--wait: %s", error.message);
		} else if (!cli_take_report_option(option, &json)) {
			return cli_stop_at_option(option, help);
		}
	}
	if (argc - optind != 1)
		return cli_usage_error("trace", "give the number of packets, as in `trace 10`");
	if (parse_count(argv[optind], 1, MOST_PACKETS, &count, &error))
		return cli_usage_error("trace", "%s", error.message);
	return trace(count, wait_ns, json);
}
