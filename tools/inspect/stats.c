/* `wayside stats`. It goes by the shape of the reply, so a new counter needs no code here. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/cli/table.h"
#include "tools/commands.h"

#define MOST_COLUMNS 32
#define NAME_WIDTH   30

static bool ends_with(const char *text, const char *ending)
{
	size_t length = strlen(text);

	return length >= strlen(ending) && strcmp(text + length - strlen(ending), ending) == 0;
}

static enum cli_format format_of(const char *name, const json_t *value)
{
	if (json_is_string(value))
		return CLI_TEXT;
	if (json_is_real(value))
		return CLI_PERCENT;
	if (ends_with(name, "bytes"))
		return CLI_SIZE;
	return ends_with(name, "_ns") ? CLI_DURATION : CLI_NUMBER;
}

/* A time is printed with its unit, so its name loses the `_ns`. */
static const char *label_of(const char *name, char label[NAME_WIDTH + 1])
{
	snprintf(label, NAME_WIDTH + 1, "%.*s",
		 (int)strlen(name) - (ends_with(name, "_ns") ? 3 : 0), name);
	return label;
}

static void print_counters(json_t *counters, bool with_zeros)
{
	char text[CLI_CELL_SIZE], label[NAME_WIDTH + 1];
	const char *name;
	json_t *value;
	bool any = false;

	json_object_foreach (counters, name, value) {
		if (!json_is_number(value) || (!with_zeros && json_number_value(value) == 0))
			continue;
		printf("%-*s %12s\n", NAME_WIDTH, label_of(name, label),
		       cli_format_value(value, format_of(name, value), text));
		any = true;
	}
	if (!any)
		puts("none");
}

static void print_rows(const json_t *rows)
{
	struct cli_column columns[MOST_COLUMNS + 1] = {0};
	char labels[MOST_COLUMNS][NAME_WIDTH + 1];
	json_t *first = json_array_get(rows, 0), *value;
	const char *name;
	size_t count = 0;

	json_object_foreach (first, name, value) {
		if (count == MOST_COLUMNS)
			break;
		columns[count] = (struct cli_column){label_of(name, labels[count]), name,
						     format_of(name, value)};
		count++;
	}
	cli_print_table(columns, rows);
}

static void print_histograms(json_t *histograms)
{
	json_t *rows = json_array(), *histogram;
	const char *name;

	json_object_foreach (histograms, name, histogram) {
		json_t *row = json_pack("{s:s}", "name", name);

		json_object_update(row, histogram);
		json_object_del(row, "sum_ns");
		json_array_append_new(rows, row);
	}
	print_rows(rows);
	json_decref(rows);
}

static void print_heading(const char *name)
{
	putchar('\n');
	for (; *name; name++)
		putchar(toupper((unsigned char)*name));
	putchar('\n');
}

static void print_share(json_t *stats, const char *name, const char *part, const char *rest)
{
	double some = json_number_value(json_object_get(stats, part));
	double all = some + json_number_value(json_object_get(stats, rest));

	if (all > 0)
		printf("%-*s %11.1f%%\n", NAME_WIDTH, name, 100 * some / all);
}

static void print_stats(json_t *stats)
{
	const char *name;
	json_t *value;

	print_share(stats, "bytes from cache", "hit_bytes", "miss_bytes");
	print_counters(stats, true);
	json_object_foreach (stats, name, value) {
		if (json_array_size(value) == 0 && json_object_size(value) == 0)
			continue;
		print_heading(name);
		if (json_is_array(value))
			print_rows(value);
		else if (strcmp(name, "histograms") == 0)
			print_histograms(value);
		else
			print_counters(value, false);
	}
}

int command_stats(int argc, char **argv)
{
	static const struct cli_report report = {
		.command = "stats",
		.description = "Shows the appliance's counters since it started. Under a heading,\n"
			       "counters that are 0 appear only with --json.",
	};
	struct error error;
	json_t *stats;
	bool json;
	int status = cli_parse_report(&report, argc, argv, &json);

	if (status != CLI_PROCEED)
		return status;
	stats = cli_request(json_pack("{s:s}", "command", "stats"), CLI_TIMEOUT_S, &error);
	if (!stats)
		return cli_failure(&error);
	if (json)
		cli_print_json(stats);
	else
		print_stats(stats);
	json_decref(stats);
	return EXIT_SUCCESS;
}
