/* The command line of a sub-command, and its complaints. `command` is as in "cache list". */
#pragma once

#include <getopt.h>
#include <stdbool.h>

#include "lib/error/error.h"

/*
 * getopt_long, except that it explains a wrong option itself, with the nearest valid one. It then
 * returns '?', and the caller returns EXIT_USAGE.
 */
int cli_next_option(const char *command, int argc, char **argv, const char *short_options,
		    const struct option *long_options);

/* Prints the complaint and where to find help. Returns EXIT_USAGE. */
int cli_usage_error(const char *command, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Prints the error. Returns EXIT_FAILURE. */
int cli_failure(const struct error *error);

/* For -h prints `help` and returns EXIT_SUCCESS; for anything else returns EXIT_USAGE. */
int cli_stop_at_option(int option, const char *help);

/* The long options of every command that asks the appliance. The short ones are "s:h". */
#define CLI_REPORT_OPTIONS                                                          \
	{"json", no_argument, NULL, 'j'}, {"socket", required_argument, NULL, 's'}, \
	{                                                                           \
		"help", no_argument, NULL, 'h'                                      \
	}

/* Applies --json or --socket. Returns false for any other option. */
bool cli_take_report_option(int option, bool *json);

/* A command that asks the appliance, and has no options but --json, --socket and --help. */
struct cli_report {
	const char *command;
	const char *operands; /* For the usage line, or NULL. */
	const char *description;
	int least_operands, most_operands;
};

#define CLI_PROCEED (-1)

#define CLI_JSON_HELP "      --json         print JSON\n"
#define CLI_SOCKET_HELP                                                                    \
	"  -s, --socket PATH  the appliance's socket (default: $WAYSIDE_SOCKET, or else\n" \
	"                     /run/wayside/control.sock)\n"

/* Returns CLI_PROCEED with the operands from argv[optind] on, or else the exit status. */
int cli_parse_report(const struct cli_report *report, int argc, char **argv, bool *json);
