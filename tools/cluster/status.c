/* wayside cluster status */
#include <stdio.h>
#include <stdlib.h>

#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/cli/table.h"
#include "tools/commands.h"

int command_cluster_status(int argc, char **argv)
{
	static const struct cli_report report = {
		.command = "cluster status",
		.description =
			"Shows the members of the cluster as this appliance sees them. A member's "
			"load\n"
			"is the requests that it handles each second, from clients and from peers.",
	};
	static const struct cli_column columns[] = {
		{"MEMBER", "address", CLI_TEXT},
		{"STATE", "state", CLI_TEXT},
		{"LOAD", "load", CLI_NUMBER},
		{"REQUESTS", "requests", CLI_NUMBER},
		{"CPU", "cpu", CLI_PERCENT},
		{"CACHED", "cached_bytes", CLI_SIZE},
		{"CAPACITY", "capacity_bytes", CLI_SIZE},
		{"ROUND TRIP", "round_trip_ns", CLI_DURATION},
		{0},
	};
	struct error error;
	bool json;
	int status = cli_parse_report(&report, argc, argv, &json);

	if (status != CLI_PROCEED)
		return status;

	json_t *reply =
		cli_request(json_pack("{s:s}", "command", report.command), CLI_TIMEOUT_S, &error);

	if (!reply)
		return cli_failure(&error);

	const json_t *members = json_object_get(reply, "members");
	char scheme[CLI_CELL_SIZE];

	if (json) {
		cli_print_json(reply);
	} else if (json_array_size(members) == 0) {
		puts("This appliance is in no cluster; set [cluster] scheme to join one.");
	} else {
		printf("scheme: %s\n\n",
		       cli_format_value(json_object_get(reply, "scheme"), CLI_TEXT, scheme));
		cli_print_table(columns, members);
	}
	json_decref(reply);
	return EXIT_SUCCESS;
}
