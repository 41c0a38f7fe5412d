/* One scheme's run in a simulated cluster: its --set keys, its history and its line of output. */
#pragma once

#include "lib/container/id_map.h"
#include "lib/random/random.h"
#include "tools/sim/cluster/network.h"
#include "tools/sim/sim.h"

#define TRIAL_POINTS 200

struct trial_change {
	uint64_t request;
	uint32_t node;
	bool joins;
};

/* Zeroed, then filled down to `warmup_requests` by the caller; --set and --policy override it. */
struct trial {
	const char *scheme;
	const char *variant; /* tells an experiment's runs of one scheme apart; may be NULL */
	uint32_t nodes;
	uint64_t cache_bytes;
	size_t capacity_objects;
	struct scheme_setting settings[SIM_MOST_NAMES + 2];
	size_t setting_count;
	uint64_t warmup_requests;

	struct network *network;
	char *setting_texts[SIM_MOST_NAMES];
	struct trial_change changes[SIM_MOST_NAMES];
	size_t change_count;
	uint64_t requests, requests_per_second;
	struct random random;
	struct id_map clients; /* a client's slot is its turn */
	/* The hit rate in each window; windows are merged in pairs when they run out. */
	double window_ends[TRIAL_POINTS], hit_rates[TRIAL_POINTS];
	size_t window_count;
	uint64_t window_requests, window_hits;
	struct network_totals totals; /* set by trial_finish() */
};

/* These return an exit status. */

/* Refuses a scheme that is unknown, and a --set key that none of the schemes has. */
int trial_check_options(const struct sim_options *options, const char *const *schemes, size_t count,
			struct error *error);
int trial_start(struct trial *trial, const struct sim_options *options, struct error *error);

/* A `client` of 0 comes to a random node; any other always to the same. */
int trial_request(struct trial *trial, uint64_t id, uint32_t size, uint32_t client,
		  struct error *error);

/* Takes the totals and prints them, after the headings if `first`. */
int trial_finish(struct trial *trial, const struct sim_options *options, bool first,
		 struct error *error);

/* Frees the cluster; the totals and the history stay. Safe on a trial that did not start. */
void trial_stop(struct trial *trial);

/* Plots the hit rates of up to SIM_MOST_NAMES trials over time, if --plot was given. */
int trial_plot(const struct trial *trials, size_t count, const char *title,
	       const struct sim_options *options, struct error *error);
