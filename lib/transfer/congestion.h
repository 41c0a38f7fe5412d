/*
 * How many segments a client may have on their way. Answers come from near (a cache) or far (the
 * origin), and nobody knows which beforehand, so each has its own window and round-trip time, and
 * the far window rules whenever the origin has answered lately. One thread at a time.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum distance {
	DISTANCE_NEAR,
	DISTANCE_FAR,
	DISTANCE_COUNT,
};

struct round_trip {
	uint64_t smoothed_ns; /* 0 before the first sample. */
	uint64_t variation_ns;
	uint64_t least_ns;
	uint64_t queue_ns; /* How far the last round's best sample was above the least ever. */
	uint64_t round_least_ns;
	uint64_t round_end_ns;
};

/* CUBIC (RFC 9438), in segments. */
struct window {
	double size;
	double slow_start_end;
	double plateau;
	double reno_size;
	double plateau_after_s;
	/*
	 * Deliveries in this least round trip, and the most in any: what the path is known to hold.
	 */
	uint32_t delivered, most_delivered;
	uint64_t count_end_ns;
	uint64_t epoch_ns; /* When the curve began; 0 if it has not. */
};

struct congestion {
	struct round_trip round_trips[DISTANCE_COUNT];
	struct window windows[DISTANCE_COUNT];
	uint32_t near_run; /* Segments from caches since the last from the origin. */
	double loss_rate;
	uint64_t reduced_ns;
	uint64_t limited_ns;
};

void congestion_init(struct congestion *congestion);

/* The most segments that one more request may ask for: a power of two, or 0 for "wait". */
uint32_t congestion_allowance(struct congestion *congestion, uint32_t in_flight, uint64_t now_ns);

void congestion_on_round_trip(struct congestion *congestion, enum distance distance,
			      uint64_t sample_ns, uint64_t now_ns);
void congestion_on_delivery(struct congestion *congestion, enum distance distance,
			    uint32_t segments, uint64_t now_ns);
void congestion_on_loss(struct congestion *congestion, uint32_t segments, uint64_t asked_ns,
			uint64_t now_ns);

/* Nothing has come for several timeouts: starts again from the smallest window. */
void congestion_on_outage(struct congestion *congestion, uint64_t now_ns);

/* How long a request may stay unanswered, wherever its answer comes from. */
uint64_t congestion_timeout_ns(const struct congestion *congestion);

/* The smoothed round trip of whoever is answering now; 0 if unknown. */
uint64_t congestion_round_trip_ns(const struct congestion *congestion);
