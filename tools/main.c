/* `wayside`: finds the sub-command and runs it. */
#include <getopt.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/error/error.h"
#include "tools/commands.h"

struct command {
	const char *words;
	const char *summary;
	int (*run)(int argc, char **argv);
};

#define COMMAND_ENTRY(function, words, summary) {words, summary, command_##function},
static const struct command commands[] = {COMMANDS(COMMAND_ENTRY){0}};

static bool starts_with_word(const struct command *command, const char *word)
{
	size_t length = strcspn(command->words, " ");

	return strlen(word) == length && strncmp(command->words, word, length) == 0;
}

/* Lists the commands that start with `noun`, or all if it is NULL. */
static void print_usage(FILE *stream, const char *noun)
{
	fputs("usage: wayside [-s SOCKET] COMMAND [OPTION]...\n\n", stream);
	for (const struct command *command = commands; command->words; command++)
		if (!noun || starts_with_word(command, noun))
			fprintf(stream, "  %-16s%s\n", command->words, command->summary);
	fputs("\nEvery command has --help. `wayside --version` prints the version.\n", stream);
}

static int dispatch(int argc, char **argv)
{
	bool known_noun = false;

	for (const struct command *command = commands; command->words; command++) {
		const char *verb = strchr(command->words, ' ');

		if (!starts_with_word(command, argv[0]))
			continue;
		if (!verb)
			return command->run(argc, argv);
		if (argc > 1 && strcmp(verb + 1, argv[1]) == 0)
			return command->run(argc - 1, argv + 1);
		known_noun = true;
	}

	if (!known_noun) {
		fprintf(stderr, "wayside: there is no command `%s`; see `wayside --help`.\n",
			argv[0]);
		return EXIT_USAGE;
	}
	if (argc > 1 && (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0)) {
		print_usage(stdout, argv[0]);
		return EXIT_SUCCESS;
	}
	fprintf(stderr, "wayside: `%s` takes one of the words below.\n", argv[0]);
	print_usage(stderr, argv[0]);
	return EXIT_USAGE;
}

/* A result that did not reach standard output is a failure, whatever the command thought. */
static int flush_results(int status)
{
	if (fflush(stdout) == 0 && !ferror(stdout))
		return status;
	perror("wayside: cannot write to standard output");
	return EXIT_FAILURE;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{"socket", required_argument, NULL, 's'},
		{"help", no_argument, NULL, 'h'},
		{"version", no_argument, NULL, 'V'},
		{0},
	};
	int option;

	while ((option = getopt_long(argc, argv, "+s:hV", options, NULL)) != -1) {
		switch (option) {
		case 's':
			setenv("WAYSIDE_SOCKET", optarg, 1);
			break;
		case 'h':
			print_usage(stdout, NULL);
			return flush_results(EXIT_SUCCESS);
		case 'V':
			puts("wayside " WAYSIDE_VERSION);
			return flush_results(EXIT_SUCCESS);
		default:
			fputs("See `wayside --help`.\n", stderr);
			return EXIT_USAGE;
		}
	}
	if (optind == argc) {
		print_usage(stderr, NULL);
		return EXIT_USAGE;
	}

	argc -= optind;
	argv += optind;
	optind = 0;
	return flush_results(dispatch(argc, argv));
}
