#include "tools/serve/options.h"

#include <stdio.h>
#include <stdlib.h>

#include "lib/text/units.h"
#include "lib/time/clock.h"
#include "tools/cli/options.h"

static const char help[] =
	"usage: wayside serve DIR [OPTION]...\n"
	"       wayside serve --upstream URL [OPTION]...\n"
	"       wayside serve --print-key [--json]\n"
	"\n"
	"Is the origin of a directory tree, or of an HTTP or HTTPS site, until SIGTERM.\n"
	"Whoever can reach the port can read all that it serves.\n"
	"\n"
	"  --listen ADDRESS:PORT    default: every address, port 9620\n"
	"  --lifetime TIME          how long caches may give out a name's record, unless the\n"
	"                           upstream says (default: 60s)\n"
	"  --private                mark everything NO_CACHE\n"
	"  --cloud ADDRESS[,...]    tell this cache cloud when a file changes; may repeat\n"
	"  --key-file FILE          the Ed25519 key, made if missing\n"
	"                           (default: ~/.local/share/wayside/origin.key)\n"
	"  --print-key              print the public key, for a client's --key, and exit\n"
	"\n"
	"With --upstream:\n"
	"  --store-size SIZE        most bytes of bodies kept on disk (default: 20G)\n"
	"  --upstream-timeout TIME  give up on an upstream that stalls this long (default: 15s)\n"
	"  --credentials FILE       holds USER:PASSWORD, for the upstream or its token service\n"
	"  --ca-file FILE           trust these certificates instead of the system's\n";

static const struct option known[] = {
	{"listen", required_argument, NULL, 'l'},
	{"lifetime", required_argument, NULL, 't'},
	{"private", no_argument, NULL, 'p'},
	{"cloud", required_argument, NULL, 'c'},
	{"key-file", required_argument, NULL, 'k'},
	{"print-key", no_argument, NULL, 'K'},
	{"json", no_argument, NULL, 'j'},
	{"upstream", required_argument, NULL, 'u'},
	{"store-size", required_argument, NULL, 'S'},
	{"upstream-timeout", required_argument, NULL, 'T'},
	{"credentials", required_argument, NULL, 'C'},
	{"ca-file", required_argument, NULL, 'A'},
	{"help", no_argument, NULL, 'h'},
	{0},
};

static int parse_time(const char *option, uint64_t least_ms, uint64_t *time_ms)
{
	struct error error;
	uint64_t time_ns;

	if (parse_duration(optarg, &time_ns, &error) < 0)
		return cli_usage_error("serve", "%s: %s", option, error.message);
	*time_ms = time_ns / NS_PER_MILLISECOND;
	return *time_ms < least_ms ? cli_usage_error("serve", "%s is too short", option)
				   : CLI_PROCEED;
}

static int parse_upstream_option(struct site_settings *site, int option)
{
	struct error error;

	switch (option) {
	case 'S':
		if (parse_size(optarg, &site->store_bytes, &error) < 0)
			return cli_usage_error("serve", "--store-size: %s", error.message);
		return CLI_PROCEED;
	case 'T':
		return parse_time("--upstream-timeout", 1, &site->stall_ms);
	case 'C':
		site->credentials_path = optarg;
		return CLI_PROCEED;
	case 'A':
		site->ca_path = optarg;
		return CLI_PROCEED;
	default:
		return EXIT_USAGE;
	}
}

static int parse_option(struct serve_options *options, int option)
{
	switch (option) {
	case 'l':
		options->listen = optarg;
		break;
	case 't':
		return parse_time("--lifetime", 0, &options->site.lifetime_ms);
	case 'p':
		options->private = true;
		break;
	case 'c':
		if (options->cloud_count == SERVE_MAX_CLOUDS)
			return cli_usage_error("serve", "at most %u clouds", SERVE_MAX_CLOUDS);
		options->clouds[options->cloud_count++] = optarg;
		break;
	case 'k':
		options->site.key_path = optarg;
		break;
	case 'K':
		options->print_key = true;
		break;
	case 'j':
		options->json = true;
		break;
	case 'u':
		options->upstream = true;
		options->site.location = optarg;
		break;
	case 'h':
		fputs(help, stdout);
		return EXIT_SUCCESS;
	default:
		return parse_upstream_option(&options->site, option);
	}
	return CLI_PROCEED;
}

int serve_parse_options(struct serve_options *options, int argc, char **argv)
{
	bool needs_upstream = false;
	int option;

	*options = (struct serve_options){
		.site = {.lifetime_ms = 60000,
			 .store_bytes = UINT64_C(20) << 30,
			 .stall_ms = 15000},
	};
	while ((option = cli_next_option("serve", argc, argv, "h", known)) != -1) {
		int status = parse_option(options, option);

		if (status != CLI_PROCEED)
			return status;
		needs_upstream |= strchr("STCA", option) != NULL;
	}
	if (options->print_key)
		return CLI_PROCEED;
	if (argc - optind != !options->upstream)
		return cli_usage_error("serve", "give one directory, or else --upstream URL");
	if (needs_upstream && !options->upstream)
		return cli_usage_error("serve", "--store-size, --upstream-timeout, --credentials "
						"and --ca-file need --upstream");
	if (options->cloud_count > 0 && (options->upstream || options->private))
		return cli_usage_error("serve",
				       "--cloud is for a directory whose records are cached; an "
				       "upstream's change only when they expire");
	if (!options->upstream)
		options->site.location = argv[optind];
	return CLI_PROCEED;
}
