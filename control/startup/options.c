#include "control/startup/options.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/error/log.h"

static const char usage[] =
	"usage: waysided LAN WAN [OPTION]...   a bridge between two devices\n"
	"       waysided -c FILE [OPTION]...\n"
	"\n"
	"The Wayside cache appliance. A device is a Linux interface, a PCI address or a DPDK\n"
	"virtual device. It stays in the foreground; SIGHUP reloads FILE and SIGTERM stops it.\n"
	"\n"
	"  -c, --config FILE            the configuration\n"
	"      --set SECTION.KEY=VALUE  overrides one key; may repeat\n"
	"      --check                  checks the configuration, shows its bounds, and exits\n"
	"      --json                   with --check: shows them as one JSON object\n"
	"  -h, --help\n"
	"  -V, --version\n";

__attribute__((noreturn)) static void refuse(const char *cause)
{
	if (cause)
		log_error("%s", cause);
	fputs("See `waysided --help`.\n", stderr);
	exit(EXIT_USAGE);
}

void options_parse(struct options *options, int argc, char **argv)
{
	static const struct option known[] = {
		{"config", required_argument, NULL, 'c'},
		{"set", required_argument, NULL, 'S'},
		{"check", no_argument, NULL, 'C'},
		{"help", no_argument, NULL, 'h'},
		{"version", no_argument, NULL, 'V'},
		{"json", no_argument, NULL, 'J'},
		{0},
	};
	struct config_source *source = &options->source;
	int option;

	*options = (struct options){.source.overrides = options->overrides};
	while ((option = getopt_long(argc, argv, "c:hV", known, NULL)) != -1) {
		switch (option) {
		case 'c':
			source->path = optarg;
			break;
		case 'S':
			if (source->override_count == MAX_OVERRIDES)
				refuse("too many --set options; put them in a file");
			options->overrides[source->override_count++] = optarg;
			break;
		case 'C':
			options->check_only = true;
			break;
		case 'J':
			options->json = true;
			break;
		case 'h':
			fputs(usage, stdout);
			exit(EXIT_SUCCESS);
		case 'V':
			puts("waysided " WAYSIDE_VERSION);
			exit(EXIT_SUCCESS);
		default:
			refuse(NULL);
		}
	}

	if (options->json && !options->check_only)
		refuse("--json goes with --check; for a running appliance, use `wayside stats`");
	if (argc - optind != (source->path ? 0 : 2))
		refuse("give either two devices or -c FILE");
	if (!source->path) {
		source->lan_device = argv[optind];
		source->wan_device = argv[optind + 1];
	}
	optind = 1; /* For the EAL, which uses getopt too. */
}
