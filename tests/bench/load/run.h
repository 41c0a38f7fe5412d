/* One timed run, as clients and as their origin. driver/traffic.py explains the streams. */
#pragma once

#include "tests/bench/load/frames.h"

#define RUN_MAX_STREAMS 8

/* A memif for each side, or only the first for a server that turns frames round. */
struct ports {
	uint32_t count;
	struct memif side[SIDE_COUNT];
};

enum stream_kind {
	STREAM_PLAIN,
	STREAM_POPULAR,
	STREAM_IN_ORDER,
	STREAM_ABSENT,
	STREAM_UNFINISHED,
	STREAM_JUNK,
	STREAM_KIND_COUNT,
};

struct stream {
	enum stream_kind kind;
	enum side from;
	/* Of plain and junk frames. */
	uint16_t frame_size;
	/* In network order; at least one. */
	uint32_t *destinations;
	uint32_t destination_count;
};

struct run_plan {
	/* They take turns, a burst at a time. */
	struct stream streams[RUN_MAX_STREAMS];
	uint32_t stream_count;
	double settle_s;
	double measure_s;
	/* The most frames that may be owed to the load. */
	uint32_t window;
	/* Frames owed a second; 0 is as many as the window allows. */
	double rate;
	/* If not 0, the load sleeps this long whenever it has nothing to do. */
	uint32_t nap_us;
	/* If not 0, the run ends once this many frames are owed in all. */
	uint64_t frame_limit;
	bool wants_latency;
};

/* What happened after the settling time. */
struct run_report {
	double seconds;
	/* The time that the load spent waiting for the server. */
	double idle_s;
	uint64_t frames_by_size[SIDE_COUNT][FRAME_DATA_SIZE + 1];
	uint64_t origin_answers;
	uint64_t lost;
	uint64_t checked;
	uint64_t invalid;
	double latency_median_us;
	double latency_99th_us;
};

void run_traffic(struct ports *ports, const struct catalogue *catalogue,
		 const struct run_plan *plan, struct run_report *report);
