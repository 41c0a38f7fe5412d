/* `wayside port list`. */
#include "tools/cli/options.h"
#include "tools/cli/table.h"
#include "tools/commands.h"

int command_port_list(int argc, char **argv)
{
	static const struct cli_report report = {
		.command = "port list",
		.description = "Lists the appliance's ports. `wayside stats` has their traffic.",
	};
	static const struct cli_column columns[] = {
		{"NAME", "name", CLI_TEXT},
		{"ROLE", "role", CLI_TEXT},
		{"LINK", "link", CLI_TEXT},
		{"DRIVER", "driver", CLI_TEXT},
		{"MAC", "mac", CLI_TEXT},
		{"MTU", "mtu", CLI_NUMBER},
		{"ADDRESSES", "addresses", CLI_TEXT},
		{"DEVICE", "device", CLI_TEXT},
		{0},
	};
	bool json;
	int status = cli_parse_report(&report, argc, argv, &json);

	if (status != CLI_PROCEED)
		return status;
	return cli_show_list(json_pack("{s:s}", "command", report.command), "ports", columns, json);
}
