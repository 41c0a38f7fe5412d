#include "tests/bench/load/run.h"

#include <stdlib.h>
#include <unistd.h>

#include "lib/random/random.h"
#include "lib/time/clock.h"

#define BURST 32U

/* Odd, so that the samples fall on every place in a burst and in an object. */
#define CHECK_INTERVAL	 1021
#define LATENCY_INTERVAL 17
#define LATENCY_SAMPLES	 (1U << 20)
/* After this much silence, the frames that are still owed count as lost. */
#define STALL_NS (50 * NS_PER_MILLISECOND)

/* A request's token tells the load, as origin, what to do: nothing, this, or number + 1. */
#define TOKEN_UNFINISHED UINT64_MAX
/* Of the one segment that an unfinished fetch gets; its size tells it from a whole segment. */
#define LAST_SEGMENT_SIZE 1000

struct run {
	struct ports *ports;
	const struct catalogue *catalogue;
	const struct run_plan *plan;
	struct run_report *report;
	struct frame_template templates[RUN_MAX_STREAMS];
	struct frame_template segment_template;
	struct frame_template last_segment_template;
	uint32_t next_destination[RUN_MAX_STREAMS];
	uint32_t turn;
	uint64_t start_ns;
	uint64_t last_arrival_ns;
	uint64_t ordered;
	uint64_t owed;
	uint32_t until_check;
	uint32_t until_latency;
	uint32_t latency_count;
};

/* These go on from run to run, so that a run does not repeat the last one's requests. */
static struct random nonsense;
static uint32_t next_draw, next_in_order;

static uint32_t latency_ns[LATENCY_SAMPLES];

static uint32_t advance(uint32_t *position, uint32_t count)
{
	if (*position >= count)
		*position = 0;
	return (*position)++;
}

static void ask_for(struct frame_fields *fields, const struct catalogue_entry *object)
{
	fields->guoid = object->guoid;
	fields->token = object->number + 1;
}

static void vary_fields(const struct catalogue *catalogue, const struct stream *stream,
			struct frame_fields *fields)
{
	switch (stream->kind) {
	case STREAM_PLAIN:
		return;
	case STREAM_POPULAR:
		ask_for(fields, &catalogue->zipf_draws[advance(&next_draw, catalogue->draw_count)]);
		return;
	case STREAM_IN_ORDER:
		ask_for(fields,
			&catalogue->objects[advance(&next_in_order, catalogue->object_count)]);
		return;
	case STREAM_UNFINISHED:
		fields->token = TOKEN_UNFINISHED;
		break;
	case STREAM_JUNK:
		fields->length = htobe32(stream->frame_size - FRAME_REQUEST_SIZE);
		break;
	default:
		break;
	}
	random_fill(&nonsense, &fields->guoid, sizeof(fields->guoid));
}

/* Sends the next stream's burst, for up to `allowance` frames owed. Returns whether it did. */
static bool send_burst(struct run *run, uint64_t allowance, uint64_t now_ns)
{
	const struct stream *stream = &run->plan->streams[run->turn];
	bool is_answered = stream->kind == STREAM_POPULAR || stream->kind == STREAM_IN_ORDER;
	uint32_t replies = is_answered ? run->catalogue->segments_per_object : 1;
	uint32_t count = RTE_MIN(allowance, RTE_MAX(BURST, replies)) / replies;
	struct memif *port = &run->ports->side[stream->from];
	struct frame_fields fields = {.request_id = (uint32_t)now_ns};

	if (count == 0 || !memif_reserve(port, count))
		return false;
	for (uint32_t i = 0; i < count; i++) {
		fields.destination = stream->destinations[advance(&run->next_destination[run->turn],
								  stream->destination_count)];
		vary_fields(run->catalogue, stream, &fields);
		frame_write(port, &run->templates[run->turn], &fields);
	}
	memif_flush(port);
	run->ordered += (uint64_t)count * replies;
	run->owed += (uint64_t)count * replies;
	run->turn = (run->turn + 1) % run->plan->stream_count;
	return true;
}

static uint64_t allowance_at(const struct run *run, uint64_t now_ns)
{
	const struct run_plan *plan = run->plan;
	uint64_t limit = plan->frame_limit ? plan->frame_limit : UINT64_MAX;

	if (run->owed + BURST > plan->window)
		return 0;
	if (plan->rate > 0) {
		double elapsed_s = (double)(now_ns - run->start_ns) / NS_PER_SECOND;

		limit = RTE_MIN(limit, (uint64_t)(elapsed_s * plan->rate));
	}
	return RTE_MIN(limit - run->ordered, plan->window - run->owed);
}

/* Answers as the origin, if this is a request that wants it. */
static bool answer(struct run *run, const struct frame *request)
{
	if (request->otp.type != OTP_REQUEST || request->otp.token == 0)
		return false;

	bool is_whole = request->otp.token != TOKEN_UNFINISHED;
	uint32_t count = is_whole ? run->catalogue->segments_per_object : 1;
	struct memif *port = &run->ports->side[SIDE_WAN];
	struct frame_fields fields = {
		.destination = request->ip.src_addr,
		.request_id = request->otp.request_id,
		.guoid = request->otp.guoid,
		.length = htobe32(count * OTP_SEGMENT_SIZE),
	};

	run->report->origin_answers++;
	if (!memif_reserve(port, count))
		return true;
	if (!is_whole) {
		fields.offset = htobe32(OTP_MAX_OBJECT_SIZE - OTP_SEGMENT_SIZE);
		fields.length = htobe32(be32toh(fields.offset) + LAST_SEGMENT_SIZE);
		frame_write(port, &run->last_segment_template, &fields);
	}
	for (uint32_t i = 0; is_whole && i < count; i++) {
		fields.offset = htobe32(i * OTP_SEGMENT_SIZE);
		fields.stamp = catalogue_stamp(request->otp.token - 1, i);
		frame_write(port, &run->segment_template, &fields);
	}
	return true;
}

static void count_arrival(struct run *run, enum side side, const struct frame *frame, uint32_t size)
{
	run->owed -= run->owed > 0;
	run->report->frames_by_size[side][RTE_MIN(size, FRAME_DATA_SIZE)]++;
	if (run->until_check-- == 0) {
		run->until_check = CHECK_INTERVAL - 1;
		run->report->checked++;
		run->report->invalid += !frame_is_valid(frame, size, run->catalogue);
	}
	if (run->plan->wants_latency && run->until_latency-- == 0) {
		run->until_latency = LATENCY_INTERVAL - 1;
		if (run->latency_count < LATENCY_SAMPLES)
			latency_ns[run->latency_count++] =
				(uint32_t)run->last_arrival_ns - frame->otp.request_id;
	}
}

/* Returns whether anything came. */
static bool receive_burst(struct run *run, enum side side)
{
	struct memif *port = &run->ports->side[side];
	uint32_t count = memif_waiting(port);

	if (count == 0)
		return false;
	run->last_arrival_ns = clock_monotonic_ns();
	for (uint32_t i = 0; i < count; i++) {
		uint32_t size;
		const struct frame *frame = memif_take(port, &size);

		if (size < FRAME_LEAST_SIZE)
			frame_answer_arp(port, side, frame);
		else if (side != SIDE_WAN || size != FRAME_REQUEST_SIZE || !answer(run, frame))
			count_arrival(run, side, frame, size);
	}
	memif_release(port);
	memif_flush(port);
	return true;
}

/* A server that has not read its rings is only slow, unless it stays so. */
static bool has_stalled(const struct run *run, uint64_t now_ns)
{
	if (now_ns < run->last_arrival_ns + STALL_NS)
		return false;
	for (uint32_t side = 0; side < run->ports->count; side++) {
		if (memif_is_sending(&run->ports->side[side]))
			return now_ns > run->last_arrival_ns + 5 * NS_PER_SECOND;
	}
	return true;
}

/* Returns whether there was anything to do. */
static bool step(struct run *run, uint64_t now_ns, bool may_send)
{
	bool has_worked = false;

	if (run->owed == 0)
		run->last_arrival_ns = now_ns;
	for (uint32_t side = 0; side < run->ports->count; side++)
		has_worked |= receive_burst(run, side);
	if (!has_worked && has_stalled(run, now_ns)) {
		run->report->lost += run->owed;
		run->owed = 0;
	}
	while (may_send && send_burst(run, allowance_at(run, now_ns), now_ns))
		has_worked = true;
	if (!has_worked && run->plan->nap_us)
		usleep(run->plan->nap_us);
	return has_worked;
}

static void run_for(struct run *run, double seconds)
{
	uint64_t start = clock_monotonic_ns(), now = start, idle_ns = 0;
	uint64_t end = start + seconds * NS_PER_SECOND;

	while (now < end && (!run->plan->frame_limit || run->ordered < run->plan->frame_limit)) {
		uint64_t before = now;
		bool has_worked = step(run, now, true);

		now = clock_monotonic_ns();
		idle_ns += has_worked ? 0 : now - before;
	}
	run->report->seconds = (double)(now - start) / NS_PER_SECOND;
	run->report->idle_s = (double)idle_ns / NS_PER_SECOND;
}

static int compare_latencies(const void *a, const void *b)
{
	uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;

	return (left > right) - (left < right);
}

static void report_latency(const struct run *run)
{
	uint32_t median = run->latency_count / 2, tail = run->latency_count / 100 * 99;

	qsort(latency_ns, run->latency_count, sizeof(*latency_ns), compare_latencies);
	run->report->latency_median_us = latency_ns[median] / 1e3;
	run->report->latency_99th_us = latency_ns[tail] / 1e3;
}

static void make_templates(struct run *run)
{
	for (uint32_t i = 0; i < run->plan->stream_count; i++) {
		const struct stream *stream = &run->plan->streams[i];
		struct frame_template *template = &run->templates[i];

		if (stream->kind == STREAM_PLAIN)
			frame_template_init(template, stream->from, FRAME_PLAIN,
					    stream->frame_size);
		else if (stream->kind == STREAM_JUNK)
			frame_template_init(template, stream->from, OTP_DATA, stream->frame_size);
		else
			frame_template_init(template, stream->from, OTP_REQUEST,
					    FRAME_REQUEST_SIZE);
	}
	frame_template_init(&run->segment_template, SIDE_WAN, OTP_DATA, FRAME_DATA_SIZE);
	frame_template_init(&run->last_segment_template, SIDE_WAN, OTP_DATA,
			    FRAME_REQUEST_SIZE + LAST_SEGMENT_SIZE);
}

void run_traffic(struct ports *ports, const struct catalogue *catalogue,
		 const struct run_plan *plan, struct run_report *report)
{
	static struct run_report unreported;
	struct run run = {.ports = ports, .catalogue = catalogue, .plan = plan};

	make_templates(&run);
	run.start_ns = clock_monotonic_ns();
	run.report = &unreported;
	run_for(&run, plan->settle_s);

	memset(report, 0, sizeof(*report));
	run.report = report;
	run.latency_count = 0;
	run_for(&run, plan->measure_s);
	if (run.latency_count)
		report_latency(&run);

	/* Leaves the rings empty for the next run. */
	run.report = &unreported;
	while (run.owed)
		step(&run, clock_monotonic_ns(), false);
}
