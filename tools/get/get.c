/* `wayside get`: the client library, with a command line and a progress bar. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/error/log.h"
#include "lib/otp/otp.h"
#include "lib/text/units.h"
#include "lib/time/clock.h"
#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/cli/progress.h"
#include "tools/commands.h"
#include "tools/get/client_options.h"

static const char help[] =
	"usage: wayside get otp://HOST[:PORT]/PATH [OPTION]...\n"
	"       wayside get --from HOST[:PORT] --object GUOID [OPTION]...\n"
	"\n"
	"Fetches a file, a whole directory or one object, and verifies every byte. The output\n"
	"appears only when complete; the same command resumes an interrupted fetch.\n"
	"\n"
	"  -o, --output PATH    where to put it; - is standard output (default: its own name)\n"
	"  --no-cache           take nothing from appliances, and leave nothing in them\n"
	"  --trust-cache        take a cached name record without asking the origin\n" CLIENT_HELP
	"  -q, --quiet          print nothing but errors\n"
	"  --json               print bytes, bytes_from_cache, seconds and more as JSON\n";

struct get {
	struct wayside_options options;
	char origin[ORIGIN_TEXT_SIZE];
	const char *path, *object, *output;
	bool json, quiet;
	struct progress progress;
};

static int parse_url(struct get *get, const char *url)
{
	get->path = split_url(url, get->origin);
	if (!get->path)
		return cli_usage_error("get", "`%s` is not of the form otp://HOST[:PORT]/PATH",
				       url);
	return CLI_PROCEED;
}

static int parse_operands(struct get *get, int count, char **operands)
{
	struct guoid guoid;

	if (get->json && get->output && strcmp(get->output, "-") == 0)
		return cli_usage_error("get", "--json and `-o -` both need standard output");
	if (count == 1 && !get->object && !get->origin[0])
		return parse_url(get, operands[0]);
	if (count != 0 || !get->object || !get->origin[0])
		return cli_usage_error("get", "give one URL, or else both --from and --object");
	if (guoid_parse(&guoid, get->object) < 0)
		return cli_usage_error("get", "--object takes 40 hex digits, as from "
					      "`sha256sum FILE | cut -c1-40`");
	return CLI_PROCEED;
}

static int parse(struct get *get, int argc, char **argv)
{
	static const struct option options[] = {
		{"output", required_argument, NULL, 'o'},
		{"from", required_argument, NULL, 'f'},
		{"object", required_argument, NULL, 'g'},
		{"no-cache", no_argument, NULL, 'n'},
		{"trust-cache", no_argument, NULL, 'c'},
		{"quiet", no_argument, NULL, 'q'},
		{"json", no_argument, NULL, 'j'},
		{"help", no_argument, NULL, 'h'},
		CLIENT_OPTIONS,
		{0},
	};
	int option;

	while ((option = cli_next_option("get", argc, argv, "o:qh", options)) != -1) {
		switch (option) {
		case 'o':
			get->output = optarg;
			break;
		case 'f':
			snprintf(get->origin, sizeof(get->origin), "%s", optarg);
			break;
		case 'g':
			get->object = optarg;
			break;
		case 'n':
			get->options.flags |= WAYSIDE_NO_CACHE;
			break;
		case 'c':
			get->options.flags |= WAYSIDE_TRUST_CACHE;
			break;
		case 'q':
			get->quiet = true;
			break;
		case 'j':
			get->json = true;
			break;
		case 'h':
			fputs(help, stdout);
			return EXIT_SUCCESS;
		default:
			if (!parse_client_option("get", option, &get->options))
				return EXIT_USAGE;
		}
	}
	return parse_operands(get, argc - optind, argv + optind);
}

static void show_notice(void *context, const char *message)
{
	progress_finish(context);
	log_info("%s", message);
}

static void show_progress(void *context, uint64_t done, uint64_t total)
{
	progress_update(context, done, total);
}

static void print_json(const struct wayside_report *report, double seconds)
{
	json_t *json = json_pack(
		"{sI sI sf sI sI sI sI}", "bytes", (json_int_t)report->bytes, "bytes_from_cache",
		(json_int_t)report->bytes_from_cache, "seconds", seconds, "bytes_resumed",
		(json_int_t)report->bytes_resumed, "files", (json_int_t)report->files,
		"repeated_segments", (json_int_t)report->repeated_segments, "hash_mismatches",
		(json_int_t)report->hash_mismatches);

	cli_print_json(json);
	json_decref(json);
}

static void print_summary(const struct wayside_report *report, double seconds)
{
	char size[SIZE_TEXT_SIZE], rate[SIZE_TEXT_SIZE];

	fprintf(stderr, "%s in %.2f s (%s/s), %.1f%% from cache", format_size(report->bytes, size),
		seconds,
		format_size((uint64_t)((double)(report->bytes - report->bytes_resumed) / seconds),
			    rate),
		report->bytes ? 100.0 * (double)report->bytes_from_cache / (double)report->bytes
			      : 0);
	if (report->bytes_resumed)
		fprintf(stderr, ", %s resumed", format_size(report->bytes_resumed, size));
	fputc('\n', stderr);
}

static int fetch(struct get *get, struct wayside_client *client)
{
	uint64_t started_ns = clock_monotonic_ns();
	struct wayside_report report;
	int result = get->object
			     ? wayside_download_object(client, get->object, get->output, &report)
			     : wayside_download(client, get->path, get->output, &report);
	double seconds = (double)(clock_monotonic_ns() - started_ns) / NS_PER_SECOND;

	progress_finish(&get->progress);
	if (result < 0) {
		log_error("%s", wayside_client_error(client));
		return result == -EINVAL ? EXIT_USAGE : EXIT_FAILURE;
	}
	if (get->json)
		print_json(&report, seconds);
	else if (!get->quiet)
		print_summary(&report, seconds);
	return EXIT_SUCCESS;
}

int command_get(int argc, char **argv)
{
	struct get get = {0};
	struct wayside_client *client;
	int status = parse(&get, argc, argv);

	if (status != CLI_PROCEED)
		return status;
	progress_start(&get.progress, "fetching", PROGRESS_BYTES);
	if (!get.quiet) {
		get.options.notice = show_notice;
		get.options.progress = show_progress;
		get.options.context = &get.progress;
	}
	status = open_client("get", &client, get.origin, &get.options);
	if (status != CLI_PROCEED)
		return status;
	status = fetch(&get, client);
	wayside_client_close(client);
	return status;
}
