#include "tools/top/top.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/text/units.h"
#include "lib/time/clock.h"
#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/cli/table.h"
#include "tools/commands.h"

#define SHORTEST_INTERVAL_NS (50 * NS_PER_MILLISECOND)
#define LONGEST_INTERVAL_NS  (3600 * NS_PER_SECOND)

static const char help[] =
	"usage: wayside top [--json] [--interval TIME] [--count N]\n\n"
	"Shows hit rates, saved bytes, ports, workers, experts and peers, live. The arrow\n"
	"keys scroll, and q quits. Into a pipe, it prints a line for each interval.\n\n"
	"  -i, --interval T   time between readings (default: 1s)\n"
	"  -n, --count N      stop after N readings\n" CLI_JSON_HELP CLI_SOCKET_HELP;

static const struct cli_column columns[] = {
	{"REQUESTS/S", "requests_per_second", CLI_NUMBER},
	{"HITS", "hit_rate", CLI_PERCENT},
	{"BYTE-HITS", "byte_hit_rate", CLI_PERCENT},
	{"SAVED/S", "hit_bytes_per_second", CLI_SIZE},
	{"MISSED/S", "miss_bytes_per_second", CLI_SIZE},
	{"DROPS/S", "drops_per_second", CLI_NUMBER},
	{0},
};

/* Without `rates`, prints the headings. */
static void print_line(const json_t *rates)
{
	char text[CLI_CELL_SIZE];

	for (const struct cli_column *column = columns; column->heading; column++)
		printf("%12s", rates ? cli_format_value(json_object_get(rates, column->field),
							column->format, text)
				     : column->heading);
	putchar('\n');
}

static int print_lines(struct reading *reading, const struct top_options *options, bool json)
{
	struct timespec interval = {(time_t)(options->interval_ns / NS_PER_SECOND),
				    (long)(options->interval_ns % NS_PER_SECOND)};
	struct error error;

	if (!json)
		print_line(NULL);
	for (uint64_t i = 0; i < options->count && fflush(stdout) == 0; i++) {
		nanosleep(&interval, NULL);
		if (reading_advance(reading, &error))
			return cli_failure(&error);
		if (json)
			cli_print_json(reading->stats);
		else
			print_line(json_object_get(reading->stats, "rates"));
	}
	return EXIT_SUCCESS;
}

static int watch(const struct top_options *options, bool json)
{
	const char *terminal = getenv("TERM");
	struct reading reading = {0};
	struct error error;
	int status;

	if (reading_advance(&reading, &error))
		return cli_failure(&error);
	if (json || !isatty(STDOUT_FILENO) || !terminal || strcmp(terminal, "dumb") == 0)
		status = print_lines(&reading, options, json);
	else
		status = top_show_screen(&reading, options);
	json_decref(reading.stats);
	return status;
}

int command_top(int argc, char **argv)
{
	static const struct option long_options[] = {
		{"interval", required_argument, NULL, 'i'},
		{"count", required_argument, NULL, 'n'},
		CLI_REPORT_OPTIONS,
		{0},
	};
	struct top_options options = {.interval_ns = NS_PER_SECOND, .count = UINT64_MAX};
	struct error error;
	bool json = false;
	int option, status = 0;

	while ((option = cli_next_option("top", argc, argv, "i:n:s:h", long_options)) != -1) {
		if (option == 'i')
			status = parse_duration(optarg, &options.interval_ns, &error);
		else if (option == 'n')
			status = parse_count(optarg, 1, UINT32_MAX, &options.count, &error);
		else if (!cli_take_report_option(option, &json))
			return cli_stop_at_option(option, help);
		if (status)
			return cli_usage_error("top", "%s", error.message);
	}
	if (optind < argc)
		return cli_usage_error("top", "`%s` is one argument too many", argv[optind]);
	if (options.interval_ns < SHORTEST_INTERVAL_NS || options.interval_ns > LONGEST_INTERVAL_NS)
		return cli_usage_error("top", "the interval must be from 50ms to 1h");
	return watch(&options, json);
}
