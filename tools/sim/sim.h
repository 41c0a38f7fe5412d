/* What the parts of `wayside sim` share: the options, the trace and the experiments. */
#pragma once

#include "lib/policy/policy.h"
#include "lib/trace/trace.h"

#define SIM_MOST_NAMES 64
#define SIM_MOST_SIZES 32

/* Passes for a policy in `policies`, but only a single cache can run it. */
#define SIM_BELADY "belady"

struct sim_options {
	struct trace_parameters trace;
	uint64_t cache_bytes[SIM_MOST_SIZES];
	size_t size_count;
	const char *policies[SIM_MOST_NAMES]; /* valid names; none if --policy was not given */
	size_t policy_count;
	const char *schemes[SIM_MOST_NAMES]; /* as typed */
	size_t scheme_count;
	const char *settings[SIM_MOST_NAMES]; /* each --set KEY=VALUE, as typed */
	size_t setting_count;
	uint32_t nodes;	   /* 0 if not given */
	uint64_t requests; /* the most to simulate; 0 for the whole trace or experiment */
	uint64_t seed;
	enum policy_objective objective;
	const char *experiment;
	const char *plot_path, *weights_plot_path; /* NULL for no plot */
	bool json;
};

/* These print their results, and return the exit status; unless it is 0, `error` says why. */
typedef int sim_run_fn(const struct sim_options *options, struct error *error);

struct sim_experiment {
	const char *name;
	const char *summary;
	sim_run_fn *run;
};

sim_run_fn sim_single_cache;
/* For --nodes and --scheme. */
sim_run_fn sim_cluster;
/* The lines of --help on schemes and their --set keys. */
extern const char sim_cluster_help[];

/* Each table ends with a NULL name. */
extern const struct sim_experiment sim_acme_experiments[];
extern const struct sim_experiment sim_cluster_experiments[];
extern const struct sim_experiment sim_cloud_experiments[];

/* Returns 0, or a negative errno that ends the replay. */
typedef int sim_batch_fn(void *context, const struct trace_request *requests, size_t count,
			 struct error *error);

/*
 * Reads the options' trace once and hands it over in batches, with a progress bar and a note on
 * lines that were left out. Returns 0 or a negative errno; a trace without requests is an error.
 */
int sim_replay(const struct sim_options *options, sim_batch_fn *take, void *context,
	       struct error *error);
