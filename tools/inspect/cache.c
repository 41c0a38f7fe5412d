/* `wayside cache list` and `wayside cache purge`. */
#include <stdio.h>
#include <stdlib.h>

#include "lib/otp/guoid.h"
#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/cli/table.h"
#include "tools/commands.h"

#define PURGE "cache purge"

static const char purge_help[] =
	"usage: wayside cache purge [--json] GUOID\n"
	"       wayside cache purge [--json] --all\n\n"
	"Removes one object, or all, from memory and from disk.\n\n"
	"      --all          remove every object\n" CLI_JSON_HELP CLI_SOCKET_HELP;

int command_cache_list(int argc, char **argv)
{
	static const struct cli_report report = {
		.command = "cache list",
		.description = "Lists the objects in memory, with their sizes in bytes.",
	};
	static const struct cli_column columns[] = {
		{"GUOID", "guoid", CLI_TEXT},
		{"BYTES", "size", CLI_NUMBER},
		{0},
	};
	bool json;
	int status = cli_parse_report(&report, argc, argv, &json);

	if (status != CLI_PROCEED)
		return status;
	return cli_show_list(json_pack("{s:s}", "command", report.command), "objects", columns,
			     json);
}

static int purge(json_t *request, bool json)
{
	struct error error;
	json_t *reply = cli_request(request, CLI_TIMEOUT_S, &error);
	json_int_t count = json_integer_value(json_object_get(reply, "purged"));

	if (!reply)
		return cli_failure(&error);
	if (json)
		cli_print_json(reply);
	else
		printf("Purged %lld object%s.\n", count, count == 1 ? "" : "s");
	json_decref(reply);
	return EXIT_SUCCESS;
}

int command_cache_purge(int argc, char **argv)
{
	static const struct option options[] = {
		{"all", no_argument, NULL, 'a'},
		CLI_REPORT_OPTIONS,
		{0},
	};
	bool all = false, json = false;
	struct guoid guoid;
	int option;

	while ((option = cli_next_option(PURGE, argc, argv, "s:h", options)) != -1) {
		if (option == 'a')
			all = true;
		else if (!cli_take_report_option(option, &json))
			return cli_stop_at_option(option, purge_help);
	}
	if (argc - optind + all != 1)
		return cli_usage_error(PURGE, "give either one GUOID or --all");
	if (all)
		return purge(json_pack("{s:s, s:b}", "command", PURGE, "all", true), json);
	if (guoid_parse(&guoid, argv[optind]) != 0)
		return cli_usage_error(PURGE,
				       "`%s` is not a GUOID, which is 40 hex digits as in "
				       "`wayside cache list`",
				       argv[optind]);
	return purge(json_pack("{s:s, s:s}", "command", PURGE, "guoid", argv[optind]), json);
}
