/* `wayside cluster plan`: groups appliances into clouds by their round-trip times to landmarks. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/cloud/layout.h"
#include "lib/text/units.h"
#include "lib/time/clock.h"
#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/commands.h"
#include "tools/plan/probe.h"
#include "tools/plan/survey.h"

#define COMMAND		  "cluster plan"
#define DEFAULT_SPREAD_MS 10

static const char help[] =
	"usage: wayside cluster plan [OPTION]... FILE...\n"
	"       wayside cluster plan --measure APPLIANCE LANDMARK[:PORT]...\n"
	"\n"
	"Groups appliances into clouds by their round-trip times to a few landmarks. Each line\n"
	"of a FILE (- is standard input) is APPLIANCE,LANDMARK,MILLISECONDS.\n"
	"\n"
	"  --measure APPLIANCE  print those lines for this machine, under this address or name;\n"
	"                       a landmark is any host that runs `wayside serve`\n"
	"  --spread TIME        the most that two members' times to a landmark may differ\n"
	"                       (default 10ms, or no limit with --clouds)\n"
	"  --clouds N           stop joining clouds when there are N\n"
	"  --max-members N      the most appliances in a cloud (default and limit 64)\n"
	"  --json               print the result as JSON\n";

struct plan_options {
	struct landmark_limits limits;
	const char *measured_appliance;
	bool json;
};

static int read_value(struct plan_options *options, int option, struct error *error)
{
	uint64_t value = 0;
	int result;

	if (option == 's') {
		result = parse_duration(optarg, &value, error);
		options->limits.spread_ms = (double)value / NS_PER_MILLISECOND;
	} else if (option == 'c') {
		result = parse_count(optarg, 1, SURVEY_MOST_APPLIANCES, &value, error);
		options->limits.cloud_count = value;
	} else {
		result = parse_count(optarg, 1, CLOUD_MAX_MEMBERS, &value, error);
		options->limits.members = value;
	}
	if (result < 0)
		error_prefix(error, "--%s: ",
			     option == 's'   ? "spread"
			     : option == 'c' ? "clouds"
					     : "max-members");
	return result;
}

/* Returns CLI_PROCEED, or the exit status. */
static int read_options(struct plan_options *options, int argc, char **argv)
{
	static const struct option known[] = {
		{"measure", required_argument, NULL, 'm'},
		{"spread", required_argument, NULL, 's'},
		{"clouds", required_argument, NULL, 'c'},
		{"max-members", required_argument, NULL, 'n'},
		{"json", no_argument, NULL, 'j'},
		{"help", no_argument, NULL, 'h'},
		{0},
	};
	struct error error;

	for (int option; (option = cli_next_option(COMMAND, argc, argv, "h", known)) != -1;) {
		if (option == '?')
			return EXIT_USAGE;
		if (option == 'h') {
			fputs(help, stdout);
			return EXIT_SUCCESS;
		}
		if (option == 'j')
			options->json = true;
		else if (option == 'm')
			options->measured_appliance = optarg;
		else if (read_value(options, option, &error) < 0)
			return cli_usage_error(COMMAND, "%s", error.message);
	}
	if (optind == argc)
		return cli_usage_error(COMMAND, options->measured_appliance
							? "name at least one landmark"
							: "name a file of round-trip times");
	if (options->limits.spread_ms < 0)
		options->limits.spread_ms =
			options->limits.cloud_count ? INFINITY : DEFAULT_SPREAD_MS;
	return CLI_PROCEED;
}

static int measure(const struct plan_options *options, char **landmarks)
{
	for (; *landmarks; landmarks++) {
		struct error error;
		double time_ms;
		int result = probe_round_trip(*landmarks, &time_ms, &error);

		if (result < 0)
			return result == -EINVAL ? cli_usage_error(COMMAND, "%s", error.message)
						 : cli_failure(&error);
		json_t *line = json_pack("{ss ss sf}", "appliance", options->measured_appliance,
					 "landmark", *landmarks, "round_trip_ms", time_ms);

		if (options->json)
			cli_print_json(line);
		else
			printf("%s,%s,%.3f\n", options->measured_appliance, *landmarks, time_ms);
		json_decref(line);
	}
	return EXIT_SUCCESS;
}

static json_t *describe_cloud(const struct survey *survey, const struct landmark_survey *view,
			      const size_t *clouds, size_t cloud)
{
	json_t *members = json_array();
	double spread_ms = 0;

	for (size_t i = 0; i < survey->appliance_count; i++) {
		if (clouds[i] != cloud)
			continue;
		json_array_append_new(members, json_string(survey->appliances[i]));
		for (size_t j = 0; j < i; j++)
			if (clouds[j] == cloud)
				spread_ms = fmax(spread_ms, landmarks_distance_ms(view, i, j));
	}
	return json_pack("{so sf}", "members", members, "spread_ms", spread_ms);
}

/* As lines for each member's [cluster] section. */
static void print_clouds(const json_t *clouds)
{
	for (size_t i = 0; i < json_array_size(clouds); i++) {
		const json_t *cloud = json_array_get(clouds, i);
		const json_t *members = json_object_get(cloud, "members");

		printf("%s; cloud %zu, spread %.1f ms\npeers = ", i ? "\n" : "", i + 1,
		       json_real_value(json_object_get(cloud, "spread_ms")));
		for (size_t j = 0; j < json_array_size(members); j++)
			printf("%s%s", j ? ", " : "",
			       json_string_value(json_array_get(members, j)));
		putchar('\n');
	}
}

static int plan(const struct plan_options *options, struct survey *survey, char **paths,
		struct error *error)
{
	size_t clouds[SURVEY_MOST_APPLIANCES];
	struct landmark_survey view;

	for (; *paths; paths++)
		if (survey_read(survey, *paths, error) < 0)
			return -EINVAL;
	if (survey_finish(survey, &view, error) < 0)
		return -EINVAL;
	size_t count = landmarks_group(&view, &options->limits, clouds);

	if (count == 0)
		return error_set(error, ENOMEM, "out of memory");
	if (options->limits.cloud_count > 0 && count > options->limits.cloud_count)
		fprintf(stderr, "wayside: --spread and --max-members leave %zu clouds, not %zu\n",
			count, options->limits.cloud_count);
	json_t *list = json_array();
	json_t *result = json_pack("{so}", "clouds", list);

	for (size_t cloud = 0; cloud < count; cloud++)
		json_array_append_new(list, describe_cloud(survey, &view, clouds, cloud));
	if (options->json)
		cli_print_json(result);
	else
		print_clouds(list);
	json_decref(result);
	return 0;
}

int command_cluster_plan(int argc, char **argv)
{
	struct plan_options options = {.limits = {.spread_ms = -1, .members = CLOUD_MAX_MEMBERS}};
	struct error error = {"out of memory"};
	int status = read_options(&options, argc, argv);

	if (status != CLI_PROCEED)
		return status;
	if (options.measured_appliance)
		return measure(&options, argv + optind);
	struct survey *survey = calloc(1, sizeof(*survey));

	status = survey && plan(&options, survey, argv + optind, &error) == 0 ? EXIT_SUCCESS
									      : cli_failure(&error);
	free(survey);
	return status;
}
