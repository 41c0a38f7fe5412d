/* wayside cluster map: whatever fields and tables the scheme describes itself with. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/text/units.h"
#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/cli/table.h"
#include "tools/commands.h"

#define MOST_COLUMNS 16
#define MOST_ROWS    1000

static void print_rows(const char *name, const json_t *rows)
{
	struct cli_column columns[MOST_COLUMNS + 1] = {0};
	char headings[MOST_COLUMNS][32];
	json_t *first_row = json_array_get(rows, 0), *value;
	const char *field;
	size_t count = 0;

	json_object_foreach (first_row, field, value) {
		if (count == MOST_COLUMNS)
			break;
		snprintf(headings[count], sizeof(headings[count]), "%s", field);
		for (char *at = headings[count]; *at; at++)
			*at = *at == '_' ? ' ' : (char)toupper((unsigned char)*at);
		columns[count] = (struct cli_column){headings[count], field,
						     json_is_number(value) ? CLI_NUMBER : CLI_TEXT};
		count++;
	}
	printf("\n%s:\n", name);
	cli_print_table(columns, rows);
}

static void print_map(json_t *map)
{
	char text[CLI_CELL_SIZE];
	const char *name;
	json_t *value;

	json_object_foreach (map, name, value) {
		if (json_is_array(value))
			print_rows(name, value);
		else
			printf("%s: %s\n", name, cli_format_value(value, CLI_TEXT, text));
	}
}

int command_cluster_map(int argc, char **argv)
{
	static const struct cli_report report = {
		.command = "cluster map",
		.operands = "[ROWS]",
		.description = "Shows where the scheme places objects: ADC's tables, the owners' "
			       "shares, the\n"
			       "beacon ranges or the partitions. Of each table, at most ROWS rows "
			       "(default: 20).",
		.most_operands = 1,
	};
	struct error error;
	uint64_t rows = 20;
	bool json;
	int status = cli_parse_report(&report, argc, argv, &json);

	if (status != CLI_PROCEED)
		return status;
	if (optind < argc && parse_count(argv[optind], 0, MOST_ROWS, &rows, &error) < 0)
		return cli_usage_error(report.command, "ROWS: %s", error.message);

	json_t *reply =
		cli_request(json_pack("{s:s, s:i}", "command", report.command, "rows", (int)rows),
			    CLI_TIMEOUT_S, &error);

	if (!reply)
		return cli_failure(&error);
	if (json)
		cli_print_json(reply);
	else
		print_map(reply);
	json_decref(reply);
	return EXIT_SUCCESS;
}
