/* A simulated path, on a fake clock: a cache beside the client, and an origin behind a queue. */
#pragma once

#include "lib/transfer/fetcher.h"

struct path_settings {
	uint64_t seed;
	uint32_t objects;
	double rate_mbit, round_trip_ms, queue_ms;
	double loss, reordering;
	uint32_t hit_run, miss_run; /* Objects that the cache has and lacks, in turn. */
	double outage_at_s, outage_s;
};

struct path_outcome {
	int status;	   /* 0, or the first failure of a fetch. */
	double link_share; /* The time that the missed bytes need, over the time taken. */
	double sent_ratio; /* What the origin sent, over what it had to. */
};

struct path_outcome path_run(const struct path_settings *settings);
