#include "tools/sim/options.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "lib/text/reader.h"
#include "lib/text/units.h"
#include "tools/cli/options.h"

#define MOST_NODES    100000
#define OPTION_COLUMN 256 /* plus an enum trace_column */

static const struct option long_options[] = {
	{"trace", required_argument, NULL, 't'},
	{"cache-size", required_argument, NULL, 'c'},
	{"policy", required_argument, NULL, 'p'},
	{"objective", required_argument, NULL, 'o'},
	{"format", required_argument, NULL, 'f'},
	{"id-column", required_argument, NULL, OPTION_COLUMN + TRACE_COLUMN_ID},
	{"size-column", required_argument, NULL, OPTION_COLUMN + TRACE_COLUMN_SIZE},
	{"client-column", required_argument, NULL, OPTION_COLUMN + TRACE_COLUMN_CLIENT},
	{"cost-column", required_argument, NULL, OPTION_COLUMN + TRACE_COLUMN_COST},
	{"priority-column", required_argument, NULL, OPTION_COLUMN + TRACE_COLUMN_PRIORITY},
	{"hops-column", required_argument, NULL, OPTION_COLUMN + TRACE_COLUMN_HOPS},
	{"object-size", required_argument, NULL, 'z'},
	{"skip-bad-lines", no_argument, NULL, 'k'},
	{"requests", required_argument, NULL, 'r'},
	{"seed", required_argument, NULL, 'd'},
	{"nodes", required_argument, NULL, 'n'},
	{"scheme", required_argument, NULL, 'm'},
	{"set", required_argument, NULL, 's'},
	{"experiment", required_argument, NULL, 'e'},
	{"plot", required_argument, NULL, 'l'},
	{"plot-weights", required_argument, NULL, 'w'},
	{"json", no_argument, NULL, 'j'},
	{"help", no_argument, NULL, 'h'},
	{0},
};

typedef int add_fn(struct sim_options *options, char *item, struct error *error);

static int append(const char **names, size_t *count, const char *name, struct error *error)
{
	if (*count == SIM_MOST_NAMES)
		return error_set(error, EINVAL, "give at most %d", SIM_MOST_NAMES);
	names[(*count)++] = name;
	return 0;
}

static int parse_positive_size(const char *text, uint64_t *bytes, struct error *error)
{
	if (parse_size(text, bytes, error) < 0)
		return -EINVAL;
	return *bytes ? 0 : error_set(error, EINVAL, "a size must be at least 1 byte");
}

static int add_size(struct sim_options *options, char *item, struct error *error)
{
	if (options->size_count == SIM_MOST_SIZES)
		return error_set(error, EINVAL, "give at most %d sizes", SIM_MOST_SIZES);
	return parse_positive_size(item, &options->cache_bytes[options->size_count++], error);
}

static int add_policy(struct sim_options *options, char *item, struct error *error)
{
	int status = 0;

	for (char *at = item; *at; at++)
		*at = (char)tolower((unsigned char)*at);
	if (strcmp(item, "all") == 0) {
		for (size_t i = 0; policy_name(i) && status == 0; i++)
			status = append(options->policies, &options->policy_count, policy_name(i),
					error);
		return status;
	}
	if (strcmp(item, SIM_BELADY) != 0 && policy_check_name(item, error) < 0)
		return -EINVAL;
	return append(options->policies, &options->policy_count, item, error);
}

static int add_scheme(struct sim_options *options, char *item, struct error *error)
{
	return append(options->schemes, &options->scheme_count, item, error);
}

static int add_each(struct sim_options *options, char *list, add_fn *add, struct error *error)
{
	for (char *item; (item = strsep(&list, ","));)
		if (add(options, text_trim(item), error) < 0)
			return -EINVAL;
	return 0;
}

static int take_value(struct sim_options *options, int option, char *value, struct error *error)
{
	uint64_t nodes;

	switch (option) {
	case 'c':
		return add_each(options, value, add_size, error);
	case 'p':
		return add_each(options, value, add_policy, error);
	case 'm':
		return add_each(options, value, add_scheme, error);
	case 's':
		return append(options->settings, &options->setting_count, value, error);
	case 'o':
		return policy_parse_objective(value, &options->objective, error);
	case 'z':
		return parse_positive_size(value, &options->trace.object_size, error);
	case 'r':
		return parse_count(value, 1, UINT64_MAX, &options->requests, error);
	case 'd':
		return parse_count(value, 0, UINT64_MAX, &options->seed, error);
	case 'n':
		if (parse_count(value, 1, MOST_NODES, &nodes, error) < 0)
			return -EINVAL;
		options->nodes = nodes;
		return 0;
	case 'f':
		options->trace.format = value;
		return trace_check_format(value, error);
	case 't':
		if (options->trace.path)
			return error_set(error, EINVAL,
					 "give one; for several, pipe them into --trace -");
		options->trace.path = value;
		return 0;
	case 'e':
		options->experiment = value;
		return 0;
	case 'l':
		options->plot_path = value;
		return 0;
	case 'w':
		options->weights_plot_path = value;
		return 0;
	default:
		options->trace.columns[option - OPTION_COLUMN] = value;
		return 0;
	}
}

static const char *name_of(int option)
{
	const struct option *entry = long_options;

	while (entry->val != option)
		entry++;
	return entry->name;
}

int sim_parse_options(int argc, char **argv, struct sim_options *options, bool *help)
{
	struct error error;

	*options = (struct sim_options){.seed = 1, .objective = POLICY_OBJECTIVE_BYTES};
	for (int option; (option = cli_next_option("sim", argc, argv, "h", long_options)) != -1;) {
		if (option == '?')
			return EXIT_USAGE;
		if (option == 'h')
			*help = true;
		else if (option == 'j')
			options->json = true;
		else if (option == 'k')
			options->trace.skip_bad_lines = true;
		else if (take_value(options, option, optarg, &error) < 0)
			return cli_usage_error("sim", "--%s: %s", name_of(option), error.message);
	}
	if (optind < argc)
		return cli_usage_error("sim", "unexpected '%s'; a trace is named with --trace",
				       argv[optind]);
	return 0;
}
