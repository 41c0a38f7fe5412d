#include "tests/unit/transfer/path.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/random/random.h"
#include "lib/time/clock.h"

#define SEGMENTS    48U
#define OBJECT_SIZE (SEGMENTS * OTP_SEGMENT_SIZE)
#define READ_AHEAD  256U
#define TICK_NS	    (250 * NS_PER_MICROSECOND)
#define WHEEL_TICKS 16384U

struct arrival {
	struct otp_header header;
	uint32_t object;
	struct arrival *next;
};

struct path {
	const struct path_settings *settings;
	struct random random;
	uint64_t now_ns, link_free_ns, segment_ns, sent;
	struct arrival *first[WHEEL_TICKS], *last[WHEEL_TICKS];
	uint8_t content[OBJECT_SIZE];
	struct guoid *guoids;
};

static const uint8_t *content_of(struct path *path, uint32_t object)
{
	return memcpy(path->content, &object, sizeof(object));
}

static bool is_hit(const struct path_settings *settings, uint32_t object)
{
	return settings->hit_run &&
	       object % (settings->hit_run + settings->miss_run) < settings->hit_run;
}

static bool is_lost(struct path *path)
{
	double since_s = (double)path->now_ns / NS_PER_SECOND - 1 - path->settings->outage_at_s;

	return (since_s >= 0 && since_s < path->settings->outage_s) ||
	       random_fraction(&path->random) < path->settings->loss;
}

static void deliver_at(struct path *path, uint64_t time_ns, const struct arrival *arrival)
{
	bool late = random_fraction(&path->random) < path->settings->reordering;
	uint32_t tick = (time_ns / TICK_NS + 1 + (late ? 12 : 0)) % WHEEL_TICKS;
	struct arrival *copy = memcpy(malloc(sizeof(*copy)), arrival, sizeof(*copy));

	*(path->first[tick] ? &path->last[tick]->next : &path->first[tick]) = copy;
	path->last[tick] = copy;
}

static void answer(struct path *path, const struct otp_header *request, uint32_t oldest)
{
	const struct path_settings *settings = path->settings;
	struct arrival arrival = {*request, oldest, NULL};

	while (!guoid_equal(&path->guoids[arrival.object], &request->guoid))
		arrival.object++;
	arrival.header.type = OTP_DATA;
	arrival.header.flags = is_hit(settings, arrival.object) ? OTP_FROM_CACHE : 0;
	arrival.header.length = htobe32(OBJECT_SIZE);
	for (uint64_t left = otp_requested_segments(request, OBJECT_SIZE); left; left &= left - 1) {
		uint64_t time_ns = path->now_ns;

		arrival.header.offset = htobe32(__builtin_ctzll(left) * OTP_SEGMENT_SIZE);
		if (!arrival.header.flags) {
			path->sent++;
			if ((double)path->link_free_ns > (double)time_ns + settings->queue_ms * 1e6)
				continue;
			path->link_free_ns = MAX(path->link_free_ns, time_ns) + path->segment_ns;
			time_ns = path->link_free_ns + (uint64_t)(settings->round_trip_ms * 1e6);
		}
		if (!is_lost(path))
			deliver_at(path, time_ns, &arrival);
	}
}

static void receive_tick(struct path *path, struct fetcher *fetcher)
{
	struct arrival **first = &path->first[path->now_ns / TICK_NS % WHEEL_TICKS], *arrival;

	while ((arrival = *first)) {
		fetcher_receive(fetcher, &arrival->header,
				content_of(path, arrival->object) + otp_offset(&arrival->header),
				OTP_SEGMENT_SIZE, path->now_ns);
		*first = arrival->next;
		free(arrival);
	}
	path->now_ns += TICK_NS;
}

static int fetch_all(struct path *path, struct fetcher *fetcher)
{
	uint32_t done = 0, added = 0, count = path->settings->objects;
	struct fetch *fetches[READ_AHEAD];
	struct otp_header request;
	int status = 0;

	while (done < count && (status == 0 || done < added)) {
		for (; status == 0 && added < MIN(count, done + READ_AHEAD); added++)
			fetches[added % READ_AHEAD] =
				fetcher_add(fetcher, &path->guoids[added], OBJECT_SIZE, 0);
		while (fetcher_next_request(fetcher, &request, path->now_ns))
			if (!is_lost(path))
				answer(path, &request, done);
		receive_tick(path, fetcher);
		fetcher_expire(fetcher, path->now_ns);
		for (; done < added && fetches[done % READ_AHEAD]->status != -EAGAIN; done++) {
			status = status ? status : fetches[done % READ_AHEAD]->status;
			fetcher_release(fetcher, fetches[done % READ_AHEAD]);
		}
	}
	return fetcher->in_flight || fetcher->fetch_count || fetcher->queue_length ? -EDOM : status;
}

struct path_outcome path_run(const struct path_settings *settings)
{
	struct path *path = calloc(1, sizeof(*path));
	struct path_outcome outcome;
	struct fetcher fetcher;
	double missed = 0;

	path->settings = settings;
	path->random = random_seeded(settings->seed);
	path->now_ns = NS_PER_SECOND;
	path->segment_ns = (uint64_t)(8e3 * OTP_SEGMENT_SIZE / settings->rate_mbit);
	path->guoids = calloc(settings->objects, sizeof(*path->guoids));
	for (uint32_t object = 0; object < settings->objects; object++) {
		guoid_compute(&path->guoids[object], content_of(path, object), OBJECT_SIZE);
		missed += is_hit(settings, object) ? 0 : SEGMENTS;
	}
	/* The ids wrap round during the run. */
	fetcher_init(&fetcher, UINT32_MAX - 20, 5 * NS_PER_SECOND);
	outcome.status = fetch_all(path, &fetcher);
	outcome.link_share =
		missed * (double)path->segment_ns / (double)(path->now_ns - NS_PER_SECOND);
	outcome.sent_ratio = (double)path->sent / missed;
	for (uint32_t tick = 0; tick < WHEEL_TICKS; tick++)
		receive_tick(path, &fetcher);
	fetcher_destroy(&fetcher);
	free(path->guoids);
	free(path);
	return outcome;
}
