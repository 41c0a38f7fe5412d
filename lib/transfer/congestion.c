#include "lib/transfer/congestion.h"

#include <math.h>
#include <sys/param.h>

#include "lib/otp/otp.h"
#include "lib/time/clock.h"

#define WINDOW_MIN     16.0
#define WINDOW_INITIAL 64.0
#define WINDOW_MAX     16384.0

/* TCP grows in units of 1,448 bytes, so an equal share takes more of our smaller segments. */
#define SEGMENTS_PER_TCP_SEGMENT (1448.0 / OTP_SEGMENT_SIZE)
#define CUBIC_BETA		 0.7
#define CUBIC_C			 (0.4 * SEGMENTS_PER_TCP_SEGMENT)
#define RENO_GAIN		 (3 * (1 - CUBIC_BETA) / (1 + CUBIC_BETA) * SEGMENTS_PER_TCP_SEGMENT)

#define NEAR_AFTER_SEGMENTS 256U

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

static bool has_standing_queue(const struct round_trip *trip)
{
	return trip->queue_ns > MAX(trip->least_ns / 8, 2 * NS_PER_MILLISECOND);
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

static void grow(struct window *window, const struct round_trip *trip, uint32_t segments,
		 uint64_t now_ns)
{
	if (window->size < window->slow_start_end && has_standing_queue(trip))
		window->slow_start_end = window->size;
	if (window->size < window->slow_start_end)
		window->size += segments;
	else
		follow_curve(window, segments, trip->smoothed_ns, now_ns);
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
		return trip->smoothed_ns < 2 * trip->least_ns + NS_PER_MILLISECOND / 2;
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

static void reduce(struct window *window)
{
	bool losing_ground = window->size < window->plateau;

	window->plateau = losing_ground ? window->size * (1 + CUBIC_BETA) / 2 : window->size;
	window->size = MAX(window->size * CUBIC_BETA, WINDOW_MIN);
	window->slow_start_end = window->size;
	window->epoch_ns = 0;
}

void congestion_on_loss(struct congestion *congestion, uint32_t segments, uint64_t asked_ns,
			uint64_t now_ns)
{
	enum distance distance = ruling_distance(congestion);

	congestion->loss_rate += (1 - congestion->loss_rate) * segments / LOSS_RATE_SEGMENTS;
	if (asked_ns < congestion->reduced_ns ||
	    (congestion->loss_rate < RANDOM_LOSS_RATE &&
	     !has_standing_queue(&congestion->round_trips[distance])))
		return;
	reduce(&congestion->windows[distance]);
	congestion->reduced_ns = now_ns;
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
