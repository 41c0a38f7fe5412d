#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text/suggest.h"
#include "tools/cli/options.h"
#include "tools/commands.h"
#include "tools/sim/options.h"

static const char usage[] =
	"usage: wayside sim --trace FILE --cache-size SIZE[,SIZE]... [--policy NAME[,NAME]...]\n"
	"       wayside sim --trace FILE --cache-size SIZE --nodes N --scheme NAME[,NAME]...\n"
	"       wayside sim --experiment NAME\n"
	"\n"
	"Replays a log or a trace through the appliance's own policies, and reports the misses.\n"
	"\n"
	"  --trace FILE          plain, gzip or zstd; - is standard input\n"
	"  --cache-size SIZES    such as 256M,1G,4G; with --nodes, for each node\n"
	"  --policy NAMES        see below, or all (default: lru,acme)\n"
	"  --objective WHAT      what ACME minimises: missed bytes (default) or requests\n"
	"  --requests N          stop after N requests\n"
	"  --seed N              of all random choices (default: 1)\n"
	"  --plot FILE           draw the result as SVG: for a trace, miss ratio by size\n"
	"  --plot-weights FILE   draw ACME's weights over time as SVG\n"
	"  --json                print one JSON object a line\n"
	"\n"
	"Reading the trace:\n"
	"  --format NAME         csv, tsv, text (time id size), oracle (libCacheSim's\n"
	"                        oracleGeneral), squid, or clf (common and combined logs);\n"
	"                        default: told from the content\n"
	"  --id-column COLUMN    a heading, or a number from 1; default: found by its heading\n"
	"  --size-column COLUMN  the same, in bytes\n"
	"  --client-column, --cost-column (microseconds), --priority-column, --hops-column\n"
	"                        the same, or none\n"
	"  --object-size SIZE    give every object this size\n"
	"  --skip-bad-lines      warn of lines that cannot be read, instead of stopping\n";

/* The experiments of all tables in turn, then NULL. */
static const struct sim_experiment *experiment_at(size_t index)
{
	const struct sim_experiment *const tables[] = {
		sim_acme_experiments, sim_cluster_experiments, sim_cloud_experiments};

	for (size_t table = 0; table < sizeof(tables) / sizeof(tables[0]); table++)
		for (const struct sim_experiment *entry = tables[table]; entry->name; entry++)
			if (index-- == 0)
				return entry;
	return NULL;
}

static int print_help(void)
{
	printf("%s\nPolicies:\n", usage);
	for (size_t i = 0; policy_name(i); i++)
		printf("  %-21s %s\n", policy_name(i), policy_summary(i));
	printf("  %-21s %s\n", SIM_BELADY,
	       "a yardstick that knows the future; holds the trace in memory");
	printf("\n%s", sim_cluster_help);
	puts("\nExperiments:");
	for (size_t i = 0; experiment_at(i); i++)
		printf("  %-21s %s\n", experiment_at(i)->name, experiment_at(i)->summary);
	return EXIT_SUCCESS;
}

static int run_experiment(const struct sim_options *options, struct error *error)
{
	struct suggestion suggestion = {.typed = options->experiment};

	for (size_t i = 0; experiment_at(i); i++) {
		if (strcmp(experiment_at(i)->name, options->experiment) == 0)
			return experiment_at(i)->run(options, error);
		suggestion_offer(&suggestion, experiment_at(i)->name);
	}
	error_format(error, "there is no experiment '%.40s'; the nearest is %s",
		     options->experiment, suggestion.nearest ? suggestion.nearest : "none");
	return EXIT_USAGE;
}

static int run(const struct sim_options *options, struct error *error)
{
	const char *complaint = NULL;

	if (options->experiment)
		return run_experiment(options, error);
	if (!options->trace.path)
		complaint = "give --trace FILE, or --experiment NAME";
	else if (options->size_count == 0)
		complaint = "give --cache-size SIZE, such as 256M";
	else if (!options->nodes && !options->scheme_count && !options->setting_count)
		return sim_single_cache(options, error);
	else if (!options->nodes || !options->scheme_count)
		complaint = "a cluster needs both --nodes N and --scheme NAME";
	else
		return sim_cluster(options, error);
	error_format(error, "%s", complaint);
	return EXIT_USAGE;
}

int command_sim(int argc, char **argv)
{
	struct sim_options options;
	struct error error;
	bool help = false;
	int status = sim_parse_options(argc, argv, &options, &help);

	if (status != 0)
		return status;
	if (help)
		return print_help();
	status = run(&options, &error);
	if (status == EXIT_SUCCESS && (fflush(stdout) == EOF || ferror(stdout))) {
		error_format(&error, "cannot write the results: %s", strerror(errno));
		status = EXIT_FAILURE;
	}
	if (status == EXIT_USAGE)
		return cli_usage_error("sim", "%s", error.message);
	return status == EXIT_SUCCESS ? status : cli_failure(&error);
}
