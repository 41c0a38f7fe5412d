/*
 * The benchmarks' load generator; its arguments are the server's memif sockets. Each line on
 * standard input is an order in JSON from tests/bench/driver, answered by one on standard output.
 */
#include <jansson.h>
#include <stdlib.h>

#include "lib/error/log.h"
#include "tests/bench/load/run.h"

static struct ports ports;
static struct catalogue catalogue;

static const char *const kind_names[STREAM_KIND_COUNT] = {
	[STREAM_PLAIN] = "plain",	    [STREAM_POPULAR] = "popular",
	[STREAM_IN_ORDER] = "in_order",	    [STREAM_ABSENT] = "absent",
	[STREAM_UNFINISHED] = "unfinished", [STREAM_JUNK] = "junk",
};

static json_t *make_catalogue(json_t *order, struct error *error)
{
	int count, segments;
	double zipf;

	if (json_unpack(order, "{s:i, s:i, s:F}", "count", &count, "segments", &segments, "zipf",
			&zipf) != 0 ||
	    count < 1 || segments < 1 || segments > (int)OTP_MAX_SEGMENTS) {
		error_format(error, "objects need a count, 1 to 64 segments and a Zipf exponent");
		return NULL;
	}
	catalogue_release(&catalogue);
	if (catalogue_init(&catalogue, count, segments, zipf) < 0) {
		error_format(error, "no memory for %d objects", count);
		return NULL;
	}
	return json_object();
}

static int read_destinations(struct stream *stream, json_t *addresses, struct error *error)
{
	size_t count = json_array_size(addresses);

	stream->destination_count = count ? count : 1;
	stream->destinations = calloc(stream->destination_count, sizeof(uint32_t));
	if (!stream->destinations)
		return error_set(error, ENOMEM, "no memory for destinations");
	stream->destinations[0] = frame_address(stream->from == SIDE_LAN ? SIDE_WAN : SIDE_LAN);
	for (size_t i = 0; i < count; i++)
		stream->destinations[i] = htobe32(json_integer_value(json_array_get(addresses, i)));
	return 0;
}

static int read_stream(struct stream *stream, json_t *order, struct error *error)
{
	const char *kind;
	int side, size;
	json_t *addresses;

	if (json_unpack(order, "{s:s, s:i, s:i, s:o}", "kind", &kind, "side", &side, "frame_size",
			&size, "destinations", &addresses) != 0)
		return error_set(error, EINVAL, "a stream lacks a field");
	while (stream->kind < STREAM_KIND_COUNT && strcmp(kind, kind_names[stream->kind]) != 0)
		stream->kind++;
	if (stream->kind == STREAM_KIND_COUNT || side < 0 || side >= (int)ports.count)
		return error_set(error, EINVAL, "no stream '%s' on side %d", kind, side);
	if (size < (int)FRAME_LEAST_SIZE || size > (int)FRAME_DATA_SIZE)
		return error_set(error, EINVAL, "frames have 64 to 1,114 bytes, not %d", size);
	if ((stream->kind == STREAM_POPULAR || stream->kind == STREAM_IN_ORDER) &&
	    !catalogue.objects)
		return error_set(error, EINVAL, "stream '%s' needs objects", kind);
	stream->from = side;
	stream->frame_size = size;
	return read_destinations(stream, addresses, error);
}

static int read_plan(struct run_plan *plan, json_t *order, struct error *error)
{
	int window, nap_us, wants_latency;
	json_int_t frame_limit;
	json_error_t problem;
	json_t *streams;

	if (json_unpack_ex(order, &problem, 0, "{s:o, s:F, s:F, s:i, s:F, s:i, s:I, s:b}",
			   "streams", &streams, "settle_s", &plan->settle_s, "measure_s",
			   &plan->measure_s, "window", &window, "rate", &plan->rate, "nap_us",
			   &nap_us, "frame_limit", &frame_limit, "latency", &wants_latency) != 0)
		return error_set(error, EINVAL, "%s", problem.text);
	plan->window = window;
	plan->nap_us = nap_us;
	plan->frame_limit = frame_limit;
	plan->wants_latency = wants_latency;
	plan->stream_count = json_array_size(streams);
	if (plan->stream_count < 1 || plan->stream_count > RUN_MAX_STREAMS)
		return error_set(error, EINVAL, "a run has 1 to %d streams", RUN_MAX_STREAMS);
	for (uint32_t i = 0; i < plan->stream_count; i++) {
		int status = read_stream(&plan->streams[i], json_array_get(streams, i), error);

		if (status < 0)
			return status;
	}
	return 0;
}

static json_t *report_as_json(const struct run_report *report)
{
	json_t *arrivals = json_array();

	for (int side = 0; side < SIDE_COUNT; side++) {
		for (int size = 0; size <= (int)FRAME_DATA_SIZE; size++) {
			json_int_t count = report->frames_by_size[side][size];

			if (count)
				json_array_append_new(arrivals,
						      json_pack("[i, i, I]", side, size, count));
		}
	}
	return json_pack("{s:f, s:f, s:o, s:I, s:I, s:I, s:I, s:f, s:f}", "seconds",
			 report->seconds, "idle_s", report->idle_s, "arrivals", arrivals,
			 "origin_answers", (json_int_t)report->origin_answers, "lost",
			 (json_int_t)report->lost, "checked", (json_int_t)report->checked,
			 "invalid", (json_int_t)report->invalid, "latency_median_us",
			 report->latency_median_us, "latency_99th_us", report->latency_99th_us);
}

static json_t *run(json_t *order, struct error *error)
{
	static struct run_report report;
	struct run_plan plan = {0};
	json_t *reply = NULL;

	if (read_plan(&plan, order, error) == 0) {
		run_traffic(&ports, &catalogue, &plan, &report);
		reply = report_as_json(&report);
	}
	for (int i = 0; i < RUN_MAX_STREAMS; i++)
		free(plan.streams[i].destinations);
	return reply;
}

static int obey(const char *line, struct error *error)
{
	json_t *order = json_loads(line, 0, NULL);
	json_t *objects = json_object_get(order, "objects");
	json_t *reply = objects ? make_catalogue(objects, error) : run(order, error);

	json_decref(order);
	if (!reply)
		return -EINVAL;
	json_dumpf(reply, stdout, 0);
	json_decref(reply);
	putchar('\n');
	fflush(stdout);
	return 0;
}

static int open_ports(char **socket_paths, uint32_t count, bool wants_hugepages,
		      struct error *error)
{
	if (count < 1 || count > SIDE_COUNT)
		return error_set(error, EINVAL, "usage: wayside-load [--no-hugepages] LAN [WAN]");
	for (; ports.count < count; ports.count++) {
		struct memif *port = &ports.side[ports.count];
		int status = memif_connect(port, socket_paths[ports.count], ports.count,
					   wants_hugepages, error);

		if (status < 0)
			return status;
		for (uint32_t slot = 0; slot < MEMIF_SLOTS; slot++)
			frame_fill(port->outward->buffers[slot]);
	}
	return 0;
}

int main(int argc, char **argv)
{
	struct error error;
	char *line = NULL;
	size_t capacity = 0;
	bool wants_hugepages = argc < 2 || strcmp(argv[1], "--no-hugepages") != 0;
	int first_path = wants_hugepages ? 1 : 2;
	int status = open_ports(&argv[first_path], argc - first_path, wants_hugepages, &error);

	while (status == 0 && getline(&line, &capacity, stdin) > 0)
		status = obey(line, &error);
	free(line);
	catalogue_release(&catalogue);
	if (status < 0)
		log_error("%s", error.message);
	return status < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
