#include "tools/cli/options.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text/suggest.h"

int cli_usage_error(const char *command, const char *format, ...)
{
	va_list arguments;

	fprintf(stderr, "wayside %s: ", command);
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fprintf(stderr, "\nSee `wayside %s --help`.\n", command);
	return EXIT_USAGE;
}

int cli_failure(const struct error *error)
{
	fprintf(stderr, "wayside: %s\n", error->message);
	return EXIT_FAILURE;
}

static void explain_long_option(const char *command, const char *word, const struct option *options)
{
	char name[64];
	struct suggestion suggestion = {.typed = name};

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(word, "="), word);
	for (; options->name; options++)
		suggestion_offer(&suggestion, options->name);
	if (optopt)
		cli_usage_error(command, "--%s takes no value", name);
	else if (suggestion_is_close(&suggestion))
		cli_usage_error(command, "there is no option --%s; did you mean --%s?", name,
				suggestion.nearest);
	else
		cli_usage_error(command, "there is no option --%s", name);
}

int cli_next_option(const char *command, int argc, char **argv, const char *short_options,
		    const struct option *long_options)
{
	int ordering = *short_options == '+' || *short_options == '-';
	int start = optind;
	char letters[128];
	int option;

	/* The colon makes getopt silent, and tells a missing value from an unknown option. */
	snprintf(letters, sizeof(letters), "%.*s:%s", ordering, short_options,
		 short_options + ordering);
	option = getopt_long(argc, argv, letters, long_options, NULL);
	if (option == ':')
		cli_usage_error(command, "%s needs a value", argv[optind - 1]);
	else if (option != '?')
		return option;
	else if (optind > start && strncmp(argv[optind - 1], "--", 2) == 0)
		explain_long_option(command, argv[optind - 1] + 2, long_options);
	else
		cli_usage_error(command, "there is no option -%c", optopt);
	return '?';
}

int cli_stop_at_option(int option, const char *help)
{
	if (option != 'h')
		return EXIT_USAGE;
	fputs(help, stdout);
	return EXIT_SUCCESS;
}

bool cli_take_report_option(int option, bool *json)
{
	if (option == 'j')
		*json = true;
	else if (option == 's')
		setenv("WAYSIDE_SOCKET", optarg, 1);
	return option == 'j' || option == 's';
}

static int print_report_help(const struct cli_report *report)
{
	printf("usage: wayside %s [--json]%s%s\n\n%s\n\n" CLI_JSON_HELP CLI_SOCKET_HELP,
	       report->command, report->operands ? " " : "",
	       report->operands ? report->operands : "", report->description);
	return EXIT_SUCCESS;
}

int cli_parse_report(const struct cli_report *report, int argc, char **argv, bool *json)
{
	static const struct option options[] = {CLI_REPORT_OPTIONS, {0}};
	int option;

	*json = false;
	while ((option = cli_next_option(report->command, argc, argv, "s:h", options)) != -1) {
		if (!cli_take_report_option(option, json))
			return option == 'h' ? print_report_help(report) : EXIT_USAGE;
	}
	if (argc - optind < report->least_operands)
		return cli_usage_error(report->command, "it needs %s", report->operands);
	if (argc - optind > report->most_operands)
		return cli_usage_error(report->command, "`%s` is one argument too many",
				       argv[optind + report->most_operands]);
	return CLI_PROCEED;
}
