#include "tools/cli/table.h"

#include <libsmartcols/libsmartcols.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text/units.h"
#include "tools/cli/client.h"
#include "tools/cli/options.h"

static void append_scalar(const json_t *value, char text[CLI_CELL_SIZE])
{
	size_t used = strlen(text), room = CLI_CELL_SIZE - used;
	const char *comma = used ? ", " : "";

	if (json_is_string(value))
		snprintf(text + used, room, "%s%s", comma, json_string_value(value));
	else if (json_is_integer(value))
		snprintf(text + used, room, "%s%lld", comma, json_integer_value(value));
	else if (json_is_real(value))
		snprintf(text + used, room, "%s%.3f", comma, json_real_value(value));
	else if (json_is_boolean(value))
		snprintf(text + used, room, "%s%s", comma, json_is_true(value) ? "yes" : "no");
}

static void format_duration(double time_ns, char text[CLI_CELL_SIZE])
{
	static const struct {
		const char *name;
		double size_ns;
	} units[] = {{"d", 86400e9}, {"h", 3600e9}, {"min", 60e9},
		     {"s", 1e9},     {"ms", 1e6},   {"us", 1e3}};

	for (size_t i = 0; i < sizeof(units) / sizeof(*units); i++) {
		if (time_ns >= units[i].size_ns) {
			snprintf(text, CLI_CELL_SIZE, "%.1f %s", time_ns / units[i].size_ns,
				 units[i].name);
			return;
		}
	}
	snprintf(text, CLI_CELL_SIZE, "%.0f ns", time_ns);
}

const char *cli_format_value(const json_t *value, enum cli_format format, char text[CLI_CELL_SIZE])
{
	double number = json_number_value(value);

	*text = '\0';
	switch (json_is_number(value) ? format : CLI_TEXT) {
	case CLI_SIZE:
		format_size((uint64_t)number, text);
		break;
	case CLI_PERCENT:
		snprintf(text, CLI_CELL_SIZE, "%.1f%%", 100 * number);
		break;
	case CLI_DURATION:
		format_duration(number, text);
		break;
	default:
		append_scalar(value, text);
		for (size_t i = 0; i < json_array_size(value); i++)
			append_scalar(json_array_get(value, i), text);
	}
	if (*text == '\0')
		snprintf(text, CLI_CELL_SIZE, "-");
	return text;
}

void cli_print_table(const struct cli_column *columns, const json_t *rows)
{
	struct libscols_table *table = scols_new_table();
	char text[CLI_CELL_SIZE];

	/* To fit a narrow terminal, libsmartcols would cut digits off. */
	scols_table_set_termforce(table, SCOLS_TERMFORCE_NEVER);
	scols_table_set_column_separator(table, "  ");
	for (size_t i = 0; columns[i].heading; i++)
		scols_table_new_column(table, columns[i].heading, 0,
				       columns[i].format == CLI_TEXT ? 0 : SCOLS_FL_RIGHT);
	for (size_t index = 0; index < json_array_size(rows); index++) {
		struct libscols_line *line = scols_table_new_line(table, NULL);
		const json_t *row = json_array_get(rows, index);

		for (size_t i = 0; columns[i].heading; i++)
			scols_line_set_data(line, i,
					    cli_format_value(json_object_get(row, columns[i].field),
							     columns[i].format, text));
	}
	scols_print_table(table);
	scols_unref_table(table);
}

int cli_show_list(json_t *request, const char *list, const struct cli_column *columns, bool json)
{
	struct error error;
	json_t *reply = cli_request_list(request, list, &error);

	if (!reply)
		return cli_failure(&error);
	if (json)
		cli_print_json(reply);
	else if (json_array_size(json_object_get(reply, list)) == 0)
		fprintf(stderr, "There are no %s.\n", list);
	else
		cli_print_table(columns, json_object_get(reply, list));
	json_decref(reply);
	return EXIT_SUCCESS;
}
