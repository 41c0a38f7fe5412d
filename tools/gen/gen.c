/* `wayside gen`: pcap files of requests, and the objects behind them. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "lib/otp/otp.h"
#include "lib/text/units.h"
#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/commands.h"
#include "tools/gen/captures.h"

/* The two warming files enter by different ports, so DATA trails its request by a safe margin. */
#define DATA_LAG_FRAMES 64

struct summary {
	uint64_t object_bytes, requested_bytes, reply_frames, data_frames;
};

static int make_directory(const char *parent, const char *name, struct error *error)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s%s", parent, name);
	if (mkdir(path, 0777) != 0 && errno != EEXIST)
		return error_set(error, errno, "cannot make the directory %s: %s", path,
				 strerror(errno));
	return 0;
}

static int write_requests(struct load_plan *plan, struct summary *summary, struct error *error)
{
	struct load_request request;
	struct load_capture capture;
	int status = load_capture_open(&capture, plan->options, "requests.pcap", error);

	while (status >= 0 && (status = load_plan_next(plan, &request, error)) > 0) {
		const struct load_object *object = load_plan_object(plan, request.object);

		load_capture_request(&capture, object, &request, capture.frames, capture.frames);
		summary->requested_bytes += object->size;
		summary->reply_frames += otp_segment_count(object->size);
	}
	if (status == 0 && plan->requests == 0)
		status = error_set(error, EINVAL, "%s has no requests", plan->options->trace);
	return load_capture_close(&capture, status ? NULL : error) ?: status;
}

static int write_object(const char *directory, const struct load_object *object,
			const uint8_t *content, struct error *error)
{
	char path[PATH_MAX], name[GUOID_TEXT_SIZE];
	bool written;
	FILE *file;

	snprintf(path, sizeof(path), "%s/objects/%s", directory,
		 guoid_format(&object->guoid, name));
	file = fopen(path, "we");
	written = file && fwrite(content, object->size, 1, file) == 1;
	if (!file || fclose(file) != 0 || !written)
		return error_set(error, errno, "cannot write %s: %s", path, strerror(errno));
	return 0;
}

static int write_objects(const struct load_plan *plan, struct summary *summary, struct error *error)
{
	const struct gen_options *options = plan->options;
	struct load_capture requests, data = {0};
	uint8_t content[OTP_MAX_OBJECT_SIZE];
	int status = load_capture_open(&requests, options, "warm-requests.pcap", error)
			     ?: load_capture_open(&data, options, "warm-data.pcap", error);

	for (uint32_t number = 0; status == 0 && number < plan->objects.count; number++) {
		const struct load_object *object = load_plan_object(plan, number);

		load_plan_content(plan, object, content);
		load_capture_request(&requests, object,
				     &(struct load_request){.priority = options->priority}, number,
				     data.frames);
		load_capture_data(&data, object, content, data.frames + DATA_LAG_FRAMES);
		summary->object_bytes += object->size;
		if (options->writes_objects)
			status = write_object(options->directory, object, content, error);
	}
	summary->data_frames = data.frames;
	status = load_capture_close(&requests, status ? NULL : error) ?: status;
	return load_capture_close(&data, status ? NULL : error) ?: status;
}

static void report(const struct load_plan *plan, const struct summary *summary)
{
	char held[SIZE_TEXT_SIZE], asked[SIZE_TEXT_SIZE];
	json_t *json;

	if (!plan->options->json) {
		printf("%s: %u objects (%s), and %" PRIu64 " requests for %s in %" PRIu64
		       " frames\n",
		       plan->options->directory, plan->objects.count,
		       format_size(summary->object_bytes, held), plan->requests,
		       format_size(summary->requested_bytes, asked), summary->reply_frames);
		return;
	}
	json = json_pack("{sI sI sI sI sI sI}", "objects", (json_int_t)plan->objects.count,
			 "object_bytes", (json_int_t)summary->object_bytes, "warm_data_frames",
			 (json_int_t)summary->data_frames, "requests", (json_int_t)plan->requests,
			 "requested_bytes", (json_int_t)summary->requested_bytes, "reply_frames",
			 (json_int_t)summary->reply_frames);
	cli_print_json(json);
	json_decref(json);
}

int command_gen(int argc, char **argv)
{
	struct summary summary = {0};
	struct gen_options options;
	struct load_plan plan;
	struct error error;
	int status = gen_parse_options(&options, argc, argv);

	if (status != CLI_PROCEED)
		return status;
	status = load_plan_open(&plan, &options, &error);
	if (status == 0)
		status = make_directory(options.directory, "", &error);
	if (status == 0 && options.writes_objects)
		status = make_directory(options.directory, "/objects", &error);
	if (status == 0)
		status = write_requests(&plan, &summary, &error);
	if (status == 0)
		status = write_objects(&plan, &summary, &error);
	if (status == 0)
		report(&plan, &summary);
	load_plan_close(&plan);
	return status ? cli_failure(&error) : EXIT_SUCCESS;
}
