#include "lib/transfer/congestion.h"

#include <math.h>
#include <sys/param.h>

#include "lib/otp/otp.h"
#include "lib/time/clock.h"

#define WINDOW_MIN     16.0
#define WINDOW_INITIAL 64.0
#define WINDOW_MAX     16384.0

#define SLOW_START_GAIN 1.7

/* Growth in a round trip, beyond the curve's, while there is no queue at all. */
#define IDLE_PATH_GAIN 0.04

/* Less delay than this is put down to scheduling. */
#define MIN_QUEUE_NS (2 * NS_PER_MILLISECOND)

/* TCP grows in units of 1,448 bytes, so an equal share takes more of our smaller segments. */
#define SEGMENTS_PER_TCP_SEGMENT (1448.0 / OTP_SEGMENT_SIZE)
#define CUBIC_BETA		 0.7
#define CUBIC_C			 (0.4 * SEGMENTS_PER_TCP_SEGMENT)
#define RENO_GAIN		 (3 * (1 - CUBIC_BETA) / (1 + CUBIC_BETA) * SEGMENTS_PER_TCP_SEGMENT)

#define NEAR_AFTER_SEGMENTS 256U

/* The near window's limit: a few objects, and what 10 Gbit/s carries in a round trip. */
#define NEAR_WINDOW_BASE     256.0
#define NEAR_SEGMENTS_PER_NS (1.25 / OTP_SEGMENT_SIZE)

/* Loss below this rate, with no queue to explain it, is put down to the link and not to load. */
#define RANDOM_LOSS_RATE   0.03
#define LOSS_RATE_SEGMENTS 1024.0

/* Well within the 250 ms for which an appliance holds other clients' requests behind ours. */
#define MAX_QUEUE_NS (100 * NS_PER_MILLISECOND)

#define TIMEOUT_INITIAL_NS (300 * NS_PER_MILLISECOND)
#define TIMEOUT_MARGIN_NS  (20 * NS_PER_MILLISECOND)

void congestion_init(struct congestion *congestion)
{
	struct window initial = {.size = WINDOW_INITIAL, .slow_start_end = WINDOW_MAX};

	*congestion = (struct congestion){.windows = {initial, initial}};
}

static enum distance ruling_distance(const struct congestion *congestion)
{
	return congestion->near_run >= NEAR_AFTER_SEGMENTS ? DISTANCE_NEAR : DISTANCE_FAR;
}

uint32_t congestion_allowance(struct congestion *congestion, uint32_t in_flight, uint64_t now_ns)
{
	uint32_t window = (uint32_t)congestion->windows[ruling_distance(congestion)].size;

	if (in_flight >= window) {
		congestion->limited_ns = now_ns;
		return 0;
	}
	/* Clients that ask for whole objects ask for the same ranges, which appliances collapse. */
	if (window >= OTP_MAX_SEGMENTS)
		return OTP_MAX_SEGMENTS;
	return window >= OTP_MAX_SEGMENTS / 2 ? 8 : 4;
}

void congestion_on_round_trip(struct congestion *congestion, enum distance distance,
			      uint64_t sample_ns, uint64_t now_ns)
{
	struct round_trip *trip = &congestion->round_trips[distance];

	sample_ns = MAX(sample_ns, 1);
	if (trip->smoothed_ns == 0) {
		trip->smoothed_ns = trip->least_ns = trip->round_least_ns = sample_ns;
		trip->variation_ns = sample_ns / 2;
	}

	uint64_t miss_ns = MAX(sample_ns, trip->smoothed_ns) - MIN(sample_ns, trip->smoothed_ns);

	trip->variation_ns = (3 * trip->variation_ns + miss_ns) / 4;
	trip->smoothed_ns = (7 * trip->smoothed_ns + sample_ns) / 8;
	trip->least_ns = MIN(trip->least_ns, sample_ns);
	trip->round_least_ns = MIN(trip->round_least_ns, sample_ns);
	if (now_ns >= trip->round_end_ns) {
		trip->queue_ns = trip->round_least_ns - trip->least_ns;
		trip->round_least_ns = UINT64_MAX;
		trip->round_end_ns = now_ns + trip->smoothed_ns;
	}
}

static uint64_t harmless_queue_ns(const struct round_trip *trip)
{
	return MAX(trip->least_ns / 8, MIN_QUEUE_NS);
}

static bool has_standing_queue(const struct round_trip *trip)
{
	return trip->queue_ns > harmless_queue_ns(trip);
}

static void follow_curve(struct window *window, uint32_t segments, uint64_t round_trip_ns,
			 uint64_t now_ns)
{
	if (window->epoch_ns == 0) {
		window->epoch_ns = now_ns;
		window->reno_size = window->size;
		window->plateau = MAX(window->plateau, window->size);
		window->plateau_after_s = cbrt((window->plateau - window->size) / CUBIC_C);
	}

	double time_s = (double)(now_ns + round_trip_ns - window->epoch_ns) / NS_PER_SECOND -
			window->plateau_after_s;
	double target = window->plateau + CUBIC_C * time_s * time_s * time_s;

	window->reno_size += RENO_GAIN * segments / window->size;
	target = MIN(MAX(target, window->reno_size), 1.5 * window->size);
	if (target > window->size)
		window->size += (target - window->size) * segments / window->size;
}

static void count_deliveries(struct window *window, const struct round_trip *trip,
			     uint32_t segments, uint64_t now_ns)
{
	if (now_ns >= window->count_end_ns) {
		window->delivered = 0;
		window->count_end_ns = now_ns + MAX(trip->least_ns, MIN_QUEUE_NS);
	}
	window->delivered += segments;
	window->most_delivered = MAX(window->most_delivered, window->delivered);
}

/* Slow start learns of a queue a round or two late, so deliveries bound it meanwhile. */
static void grow(struct window *window, const struct round_trip *trip, uint32_t segments,
		 uint64_t now_ns)
{
	if (window->size < window->slow_start_end && has_standing_queue(trip))
		window->slow_start_end = window->size;
	count_deliveries(window, trip, segments, now_ns);
	if (window->size >= window->slow_start_end) {
		follow_curve(window, segments, trip->smoothed_ns, now_ns);
		if (trip->queue_ns < harmless_queue_ns(trip) / 4)
			window->size += IDLE_PATH_GAIN * segments;
	} else if (window->size < SLOW_START_GAIN * window->most_delivered + WINDOW_INITIAL) {
		window->size += segments;
	}
	window->size = MIN(window->size, WINDOW_MAX);
}

/*
 * The near window is what would land on the uplink if the hits ran out, so it grows only while
 * the cache answers without a queue, which keeps it near the short path's own capacity.
 */
static bool may_grow(const struct congestion *congestion, enum distance distance, uint64_t now_ns)
{
	const struct round_trip *trip = &congestion->round_trips[distance];

	if (distance != ruling_distance(congestion) ||
	    now_ns - congestion->limited_ns > 2 * trip->smoothed_ns + NS_PER_MILLISECOND)
		return false;
	if (distance == DISTANCE_NEAR)
		return trip->smoothed_ns < 2 * trip->least_ns + NS_PER_MILLISECOND / 2 &&
		       congestion->windows[distance].size <
			       NEAR_WINDOW_BASE + NEAR_SEGMENTS_PER_NS * (double)trip->least_ns;
	return trip->queue_ns < MAX_QUEUE_NS;
}

void congestion_on_delivery(struct congestion *congestion, enum distance distance,
			    uint32_t segments, uint64_t now_ns)
{
	congestion->loss_rate *= 1 - segments / LOSS_RATE_SEGMENTS;
	congestion->near_run = distance == DISTANCE_FAR
				       ? 0
				       : MIN(congestion->near_run + segments, NEAR_AFTER_SEGMENTS);
	if (may_grow(congestion, distance, now_ns))
		grow(&congestion->windows[distance], &congestion->round_trips[distance], segments,
		     now_ns);
}

static void reduce(struct window *window, double factor)
{
	bool losing_ground = window->size < window->plateau;

	window->plateau = losing_ground ? window->size * (1 + factor) / 2 : window->size;
	window->size = MAX(window->size * factor, WINDOW_MIN);
	window->slow_start_end = window->size;
	window->epoch_ns = 0;
}

/* While loss is light, the window gives up only the part of it that stands in a queue. */
static double reduction(const struct congestion *congestion, const struct round_trip *trip)
{
	if (congestion->loss_rate >= RANDOM_LOSS_RATE)
		return CUBIC_BETA;
	if (!has_standing_queue(trip))
		return 1;
	return MAX((double)(trip->least_ns + harmless_queue_ns(trip)) /
			   (double)(trip->least_ns + trip->queue_ns),
		   CUBIC_BETA);
}

void congestion_on_loss(struct congestion *congestion, uint32_t segments, uint64_t asked_ns,
			uint64_t now_ns)
{
	enum distance distance = ruling_distance(congestion);
	double factor;

	/* The window that caused this has been reduced already. */
	if (asked_ns < congestion->reduced_ns)
		return;
	congestion->loss_rate += (1 - congestion->loss_rate) * segments / LOSS_RATE_SEGMENTS;
	factor = reduction(congestion, &congestion->round_trips[distance]);
	if (factor == 1)
		return;
	reduce(&congestion->windows[distance], factor);
	congestion->reduced_ns = now_ns;
	if (factor == CUBIC_BETA)
		congestion->loss_rate /= 2;
}

void congestion_on_outage(struct congestion *congestion, uint64_t now_ns)
{
	for (int distance = 0; distance < DISTANCE_COUNT; distance++) {
		struct window *window = &congestion->windows[distance];

		*window = (struct window){
			.size = WINDOW_MIN,
			.slow_start_end = MAX(window->size * CUBIC_BETA, window->slow_start_end),
		};
	}
	congestion->reduced_ns = now_ns;
}

uint64_t congestion_timeout_ns(const struct congestion *congestion)
{
	uint64_t timeout_ns = 0;

	for (int distance = 0; distance < DISTANCE_COUNT; distance++) {
		const struct round_trip *trip = &congestion->round_trips[distance];

		timeout_ns = MAX(timeout_ns, trip->smoothed_ns + MAX(4 * trip->variation_ns,
								     TIMEOUT_MARGIN_NS));
	}
	if (congestion->round_trips[DISTANCE_FAR].smoothed_ns == 0)
		return MAX(timeout_ns, TIMEOUT_INITIAL_NS);
	return timeout_ns;
}

uint64_t congestion_round_trip_ns(const struct congestion *congestion)
{
	return congestion->round_trips[ruling_distance(congestion)].smoothed_ns;
}
