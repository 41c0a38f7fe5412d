/* `wayside reload`. */
#include <stdio.h>
#include <stdlib.h>

#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/commands.h"

/* Enough for a full routing table. */
#define RELOAD_TIMEOUT_S 300

int command_reload(int argc, char **argv)
{
	static const struct cli_report report = {
		.command = "reload",
		.description = "Makes the appliance apply its changed configuration file. If the\n"
			       "file is wrong, or a change takes a restart, nothing changes.",
	};
	struct error error;
	json_t *reply;
	bool json;
	int status = cli_parse_report(&report, argc, argv, &json);

	if (status != CLI_PROCEED)
		return status;
	reply = cli_request(json_pack("{s:s}", "command", "reload"), RELOAD_TIMEOUT_S, &error);
	if (!reply)
		return cli_failure(&error);
	if (json)
		cli_print_json(reply);
	else
		puts("The configuration is applied.");
	json_decref(reply);
	return EXIT_SUCCESS;
}
