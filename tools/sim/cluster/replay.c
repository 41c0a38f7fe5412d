/*
 * `wayside sim --nodes N --scheme NAME,...`: one trace through a cluster of each scheme and size.
 */
#include <errno.h>
#include <stdlib.h>

#include "lib/otp/otp.h"
#include "tools/sim/cluster/trial.h"

const char sim_cluster_help[] =
	"Schemes: none, carp-all, carp-owner, adc, cloud, cloud-static, partition.\n"
	"Each node runs the one --policy (default: lru). Keys for --set:\n"
	"  fail=NODE@REQUEST   a node, counted from 0, dies at that request; may repeat\n"
	"  join=NODE@REQUEST   a dead node, or the next new one, starts empty; may repeat\n"
	"  warmup=REQUESTS     leave the first requests out of the figures\n"
	"  rate=REQUESTS       in one simulated second (default: 1000)\n"
	"  for adc: single_entries, multiple_entries, stability, hop_limit,\n"
	"  settling, admission_margin, copy_margin, eviction; for the others, their\n"
	"  keys of [cluster]\n";

struct replay {
	struct trial *trials;
	size_t count;
	int status; /* of a trial that failed */
};

static int take(void *context, const struct trace_request *requests, size_t count,
		struct error *error)
{
	struct replay *replay = context;

	for (struct trial *trial = replay->trials; trial < replay->trials + replay->count; trial++)
		for (const struct trace_request *next = requests; next < requests + count; next++) {
			uint32_t size = next->size < UINT32_MAX ? (uint32_t)next->size : UINT32_MAX;

			replay->status = trial_request(trial, next->id, size, next->client, error);
			if (replay->status != EXIT_SUCCESS)
				return -EINVAL;
		}
	return 0;
}

static int run(struct replay *replay, const struct sim_options *options, struct error *error)
{
	uint64_t least_size =
		options->trace.object_size ? options->trace.object_size : OTP_SEGMENT_SIZE;
	int status = EXIT_SUCCESS;

	for (size_t i = 0; i < replay->count && status == EXIT_SUCCESS; i++) {
		struct trial *trial = &replay->trials[i];

		trial->scheme = options->schemes[i % options->scheme_count];
		trial->nodes = options->nodes;
		trial->cache_bytes = options->cache_bytes[i / options->scheme_count];
		trial->capacity_objects = trial->cache_bytes / least_size + 1;
		status = trial_start(trial, options, error);
	}
	if (status == EXIT_SUCCESS && sim_replay(options, take, replay, error) < 0)
		status = replay->status ? replay->status : EXIT_FAILURE;
	for (size_t i = 0; i < replay->count && status == EXIT_SUCCESS; i++)
		status = trial_finish(&replay->trials[i], options, i == 0, error);
	if (status != EXIT_SUCCESS)
		return status;
	return trial_plot(replay->trials, options->scheme_count, "Hit rate of the cluster", options,
			  error);
}

int sim_cluster(const struct sim_options *options, struct error *error)
{
	struct replay replay = {.count = options->scheme_count * options->size_count};
	int status = trial_check_options(options, options->schemes, options->scheme_count, error);

	if (status != EXIT_SUCCESS)
		return status;
	if (!options->nodes || !replay.count) {
		error_format(error, "a cluster needs --nodes, --scheme and --cache-size");
		return EXIT_USAGE;
	}
	if (options->plot_path && options->size_count > 1) {
		error_format(error,
			     "a cluster's --plot shows one --cache-size over time; give one");
		return EXIT_USAGE;
	}
	replay.trials = calloc(replay.count, sizeof(*replay.trials));
	if (!replay.trials) {
		error_format(error, "out of memory");
		return EXIT_FAILURE;
	}
	status = run(&replay, options, error);
	for (size_t i = 0; i < replay.count; i++)
		trial_stop(&replay.trials[i]);
	free(replay.trials);
	return status;
}
