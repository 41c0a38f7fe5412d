/* `wayside route` and `wayside neighbor`. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/cli/table.h"
#include "tools/commands.h"

static const struct cli_column route_columns[] = {
	{"PREFIX", "prefix", CLI_TEXT}, {"KIND", "kind", CLI_TEXT},
	{"VIA", "gateways", CLI_TEXT},	{"PORT", "ports", CLI_TEXT},
	{"SOURCE", "source", CLI_TEXT}, {"METRIC", "metric", CLI_NUMBER},
	{"ACTIVE", "active", CLI_TEXT}, {0},
};

int command_route_list(int argc, char **argv)
{
	static const struct cli_report report = {
		"route list", "[ADDRESS]",
		"Lists the routes, or the one that packets for ADDRESS take.", 0, 1};
	bool json;
	int status = cli_parse_report(&report, argc, argv, &json);

	if (status != CLI_PROCEED)
		return status;
	return cli_show_list(
		json_pack("{ss ss*}", "command", report.command, "address", argv[optind]), "routes",
		route_columns, json);
}

static int change_route(json_t *request, bool json)
{
	struct error error;
	json_t *reply = cli_request(request, CLI_TIMEOUT_S, &error);

	if (!reply)
		return cli_failure(&error);
	if (json)
		cli_print_json(reply);
	json_decref(reply);
	return EXIT_SUCCESS;
}

static const char add_help[] =
	"usage: wayside route add [--replace] [--json] PREFIX WAY\n"
	"\n"
	"Adds a route, which lasts until the appliance stops. WAY is one of:\n"
	"\n"
	"  via GATEWAY [port NAME]   may repeat, to share flows among equal paths\n"
	"  port NAME                 the prefix is on that port's link\n"
	"  blackhole                 drop in silence\n"
	"  unreachable               drop, and tell the sender\n"
	"\n"
	"  --replace                 take the place of the prefix's route, losing no packet\n"
	"  --json                    print the new route\n"
	"  -s, --socket PATH         the appliance's control socket\n";

static int add_route(int count, char **words, bool replace, bool json)
{
	char text[1024];
	size_t length = 0;
	json_t *request;

	if (count == 0)
		return cli_usage_error("route add",
				       "name a route, as in `10.0.0.0/8 via 192.0.2.9`");
	for (int i = 0; i < count && length < sizeof(text); i++)
		length += snprintf(text + length, sizeof(text) - length, "%s%s", i ? " " : "",
				   words[i]);
	request = length < sizeof(text) ? json_pack("{ss ss sb}", "command", "route add", "route",
						    text, "replace", replace)
					: NULL;
	return request ? change_route(request, json)
		       : cli_usage_error("route add", "that is no route");
}

int command_route_add(int argc, char **argv)
{
	static const struct option options[] = {
		{"replace", no_argument, NULL, 'r'},
		CLI_REPORT_OPTIONS,
		{0},
	};
	bool replace = false, json = false;
	int option;

	while ((option = cli_next_option("route add", argc, argv, "s:h", options)) != -1) {
		if (option == 'r')
			replace = true;
		else if (!cli_take_report_option(option, &json))
			return cli_stop_at_option(option, add_help);
	}
	return add_route(argc - optind, argv + optind, replace, json);
}

int command_route_del(int argc, char **argv)
{
	static const struct cli_report report = {"route del", "PREFIX",
						 "Deletes the route that `route add` made, or else "
						 "the configured one until the next "
						 "reload.",
						 1, 1};
	bool json;
	int status = cli_parse_report(&report, argc, argv, &json);

	if (status != CLI_PROCEED)
		return status;
	return change_route(json_pack("{ss ss}", "command", report.command, "prefix", argv[optind]),
			    json);
}

int command_neighbor_list(int argc, char **argv)
{
	static const struct cli_report report = {
		"neighbor list", NULL, "Lists what ARP and neighbour discovery have found.", 0, 0};
	static const struct cli_column columns[] = {
		{"ADDRESS", "address", CLI_TEXT},   {"MAC", "mac", CLI_TEXT},
		{"PORT", "port", CLI_TEXT},	    {"STATE", "state", CLI_TEXT},
		{"FOR", "age_ns", CLI_DURATION},    {"GATEWAY", "gateway", CLI_TEXT},
		{"WAITING", "waiting", CLI_NUMBER}, {0},
	};
	bool json;
	int status = cli_parse_report(&report, argc, argv, &json);

	if (status != CLI_PROCEED)
		return status;
	return cli_show_list(json_pack("{ss}", "command", report.command), "neighbors", columns,
			     json);
}
