#include "tools/gen/options.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/otp/otp.h"
#include "lib/router/scope.h"
#include "lib/text/units.h"
#include "tools/cli/options.h"

#define MOST_OBJECTS 100000000
#define LEAST_SIZE   4 /* Holds an object's number, so that no two are alike. */

static const char help[] =
	"usage: wayside gen [OPTION]...\n"
	"\n"
	"Writes load for a packet generator into a directory:\n"
	"  requests.pcap        the requests, for the appliance's clients port\n"
	"  warm-requests.pcap   one request for each object, for the same port\n"
	"  warm-data.pcap       the origin's answers to those, for the uplink port\n"
	"  objects/             each object under its GUOID, for `wayside serve`\n"
	"\n"
	"  -o, --output DIR       default: load\n"
	"  --objects N            default: 1000\n"
	"  --requests N           default: 10000, or all of a trace\n"
	"  --size SIZE[-SIZE]     of an object, up to 64K; default: 1K, or as in a trace\n"
	"  --zipf S               popularity by Zipf's law; default: 0.99\n"
	"  --uniform              all objects alike\n"
	"  --hot-spot P:Q         P percent of the objects get Q percent of the requests\n"
	"  --trace FILE           the requests of a log or trace, as `wayside sim` reads it\n"
	"  --format NAME          the trace's format; default: detected\n"
	"  --clients PREFIX       sources count up from its third address; default:\n"
	"                         198.18.0.0/16, or 2001:2::/64 with an IPv6 origin\n"
	"  --sources N            how many source addresses; default: up to 1000\n"
	"  --origin ADDRESS       default: 198.19.0.2, or 2001:2:0:1::2 with IPv6 clients\n"
	"  --port N               the origin's UDP port; default: 9620\n"
	"  --lan-mac MAC          a router's clients port; default: 02:00:00:00:00:01\n"
	"  --wan-mac MAC          a router's uplink port; default: 02:00:00:00:01:01\n"
	"  --client-mac MAC       default: 02:00:00:00:00:02\n"
	"  --origin-mac MAC       default: 02:00:00:00:01:02\n"
	"  --priority N           0 to 7; default: 0\n"
	"  --rate N               frames a second in the time stamps; default: 10000\n"
	"  --seed N               the same seed gives the same files; default: 1\n"
	"  --no-objects           leave objects/ out\n"
	"  --json                 print the summary as JSON\n";

/* clang-format off */
static const struct option long_options[] = {
	{"output", required_argument, NULL, 'o'},	{"objects", required_argument, NULL, 'n'},
	{"requests", required_argument, NULL, 'r'},	{"size", required_argument, NULL, 's'},
	{"zipf", required_argument, NULL, 'z'},		{"uniform", no_argument, NULL, 'u'},
	{"hot-spot", required_argument, NULL, 'H'},	{"trace", required_argument, NULL, 't'},
	{"format", required_argument, NULL, 'f'},	{"clients", required_argument, NULL, 'c'},
	{"sources", required_argument, NULL, 'S'},	{"origin", required_argument, NULL, 'O'},
	{"port", required_argument, NULL, 'p'},		{"lan-mac", required_argument, NULL, 'L'},
	{"wan-mac", required_argument, NULL, 'W'},	{"client-mac", required_argument, NULL, 'C'},
	{"origin-mac", required_argument, NULL, 'M'},	{"priority", required_argument, NULL, 'P'},
	{"rate", required_argument, NULL, 'R'},		{"seed", required_argument, NULL, 'e'},
	{"no-objects", no_argument, NULL, 'N'},		{"json", no_argument, NULL, 'j'},
	{"help", no_argument, NULL, 'h'},		{0},
};
/* clang-format on */

static int parse_sizes(struct gen_options *options, const char *text, struct error *error)
{
	const char *dash = strchr(text, '-');
	char least[64];

	snprintf(least, sizeof(least), "%.*s", (int)strcspn(text, "-"), text);
	if (parse_size(least, &options->least_size, error) ||
	    parse_size(dash ? dash + 1 : text, &options->most_size, error))
		return -EINVAL;
	if (options->least_size < LEAST_SIZE || options->least_size > options->most_size ||
	    options->most_size > OTP_MAX_OBJECT_SIZE)
		return error_set(error, EINVAL, "sizes run from %d bytes to 64K, the lesser first",
				 LEAST_SIZE);
	return 0;
}

static int parse_exponent(struct gen_options *options, const char *text, struct error *error)
{
	char *end;

	options->zipf_exponent = strtod(text, &end);
	if (end == text || *end || !(options->zipf_exponent >= 0 && options->zipf_exponent <= 10))
		return error_set(error, EINVAL, "`%s` is not a number from 0 to 10", text);
	return 0;
}

static int parse_hot_spot(struct gen_options *options, const char *text, struct error *error)
{
	char *end;

	options->popularity = POPULARITY_HOT_SPOT;
	options->hot_objects = strtod(text, &end) / 100;
	options->hot_requests = *end == ':' ? strtod(end + 1, &end) / 100 : 0;
	if (*end || !(options->hot_objects > 0 && options->hot_objects < 1) ||
	    !(options->hot_requests > 0 && options->hot_requests <= 1))
		return error_set(error, EINVAL, "write two percentages, as in 10:90");
	return 0;
}

static int take_option(struct gen_options *options, int option, const char *text,
		       struct error *error)
{
	switch (option) {
	case 'o':
		options->directory = text;
		return 0;
	case 'n':
		return parse_count(text, 1, MOST_OBJECTS, &options->objects, error);
	case 'r':
		return parse_count(text, 1, UINT32_MAX, &options->requests, error);
	case 's':
		return parse_sizes(options, text, error);
	case 'z':
		return parse_exponent(options, text, error);
	case 'u':
		options->zipf_exponent = 0;
		return 0;
	case 'H':
		return parse_hot_spot(options, text, error);
	case 't':
		options->popularity = POPULARITY_TRACE;
		options->trace = text;
		return 0;
	case 'f':
		options->trace_format = text;
		return 0;
	case 'c':
		return ip_prefix_parse(&options->clients, text, error);
	case 'S':
		return parse_count(text, 1, 1 << 24, &options->sources, error);
	case 'O':
		return ip_address_parse(&options->origin, text, error);
	case 'p':
		return parse_count(text, 1, UINT16_MAX, &options->port, error);
	case 'L':
		return mac_parse(&options->lan_mac, text, error);
	case 'W':
		return mac_parse(&options->wan_mac, text, error);
	case 'C':
		return mac_parse(&options->client_mac, text, error);
	case 'M':
		return mac_parse(&options->origin_mac, text, error);
	case 'P':
		return parse_count(text, 0, OTP_MAX_PRIORITY, &options->priority, error);
	case 'R':
		return parse_count(text, 1, 1000000000, &options->frames_per_second, error);
	case 'e':
		return parse_count(text, 0, UINT64_MAX, &options->seed, error);
	default:
		options->writes_objects &= option != 'N';
		options->json |= option == 'j';
		return 0;
	}
}

/* The defaults are the ranges set aside for benchmarks (RFC 2544, RFC 5180). */
static int finish_addresses(struct gen_options *options)
{
	bool has_clients = !address_is_unspecified(&options->clients.address);
	bool has_origin = !address_is_unspecified(&options->origin);
	bool ipv4 = has_origin ? ip_address_is_ipv4(&options->origin)
			       : !has_clients || ip_address_is_ipv4(&options->clients.address);
	unsigned host_bits;
	uint64_t room;

	if (!has_clients)
		ip_prefix_parse(&options->clients, ipv4 ? "198.18.0.0/16" : "2001:2::/64", NULL);
	if (!has_origin)
		ip_address_parse(&options->origin, ipv4 ? "198.19.0.2" : "2001:2:0:1::2", NULL);
	if (ip_address_is_ipv4(&options->clients.address) != ipv4)
		return cli_usage_error("gen",
				       "--clients and --origin are of different IP versions");

	options->clients = ip_prefix_network(&options->clients);
	host_bits = (ipv4 ? 32 : 128) - options->clients.length;
	room = host_bits < 2 ? 1 : host_bits > 30 ? UINT32_MAX : (UINT64_C(1) << host_bits) - 3;
	if (options->sources == 0)
		options->sources = room < 1000 ? room : 1000;
	if (options->sources > room)
		return cli_usage_error(
			"gen", "--clients has room for %" PRIu64 " sources; widen it", room);
	return CLI_PROCEED;
}

static int finish(struct gen_options *options, unsigned popularities)
{
	if (popularities > 1)
		return cli_usage_error(
			"gen", "give only one of --zipf, --uniform, --hot-spot and --trace");
	if (options->trace && options->objects)
		return cli_usage_error("gen", "a trace has its own objects; leave --objects out");
	if (options->trace_format && !options->trace)
		return cli_usage_error("gen", "--format needs --trace");
	if (!options->trace) {
		options->objects = options->objects ?: 1000;
		options->requests = options->requests ?: 10000;
		if (options->most_size == 0)
			options->least_size = options->most_size = OTP_SEGMENT_SIZE;
	}
	return finish_addresses(options);
}

static const char *name_of(int option)
{
	const struct option *known = long_options;

	while (known->val != option)
		known++;
	return known->name;
}

int gen_parse_options(struct gen_options *options, int argc, char **argv)
{
	unsigned popularities = 0;
	struct error error;
	int option;

	*options = (struct gen_options){
		.directory = "load",
		.zipf_exponent = 0.99,
		.lan_mac = {{2, 0, 0, 0, 0, 1}},
		.client_mac = {{2, 0, 0, 0, 0, 2}},
		.wan_mac = {{2, 0, 0, 0, 1, 1}},
		.origin_mac = {{2, 0, 0, 0, 1, 2}},
		.port = OTP_PORT,
		.frames_per_second = 10000,
		.seed = 1,
		.writes_objects = true,
	};
	while ((option = cli_next_option("gen", argc, argv, "o:h", long_options)) != -1) {
		if (option == '?')
			return EXIT_USAGE;
		if (option == 'h')
			return fputs(help, stdout) < 0;
		popularities += strchr("zuHt", option) != NULL;
		if (take_option(options, option, optarg, &error) != 0)
			return cli_usage_error("gen", "--%s: %s", name_of(option), error.message);
	}
	if (optind < argc)
		return cli_usage_error("gen", "`%s` is not an option; a directory follows -o",
				       argv[optind]);
	return finish(options, popularities);
}
