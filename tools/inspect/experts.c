/* `wayside experts`. */
#include "tools/cli/options.h"
#include "tools/cli/table.h"
#include "tools/commands.h"

int command_experts(int argc, char **argv)
{
	static const struct cli_report report = {
		.command = "experts",
		.description = "Shows the say that each replacement policy has in what is kept,\n"
			       "and the hit rates that it would lately have had alone.",
	};
	static const struct cli_column columns[] = {
		{"EXPERT", "name", CLI_TEXT},
		{"WEIGHT", "weight", CLI_PERCENT},
		{"HIT RATE", "hit_rate", CLI_PERCENT},
		{"BYTE HIT RATE", "byte_hit_rate", CLI_PERCENT},
		{0},
	};
	bool json;
	int status = cli_parse_report(&report, argc, argv, &json);

	if (status != CLI_PROCEED)
		return status;
	return cli_show_list(json_pack("{s:s}", "command", "experts"), "experts", columns, json);
}
