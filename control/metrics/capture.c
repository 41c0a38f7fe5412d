/* `capture start`, `capture read` and `capture stop`. A capture that nobody reads ends itself. */
#include <errno.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <strings.h>

#include "control/metrics/metrics.h"
#include "control/metrics/tap.h"
#include "control/socket/socket.h"
#include "lib/time/clock.h"

#define LONGEST_FRAME_BYTES 16384
#define REPLY_FRAME_BYTES   (256 << 10)
#define ABANDONED_AFTER_S   10

struct capture {
	struct dataplane *dataplane;
	struct event *abandoned;
	struct tap *tap; /* NULL between captures. */
	uint64_t id;
};

static void end_capture(evutil_socket_t unused, short what, void *context)
{
	struct capture *capture = context;

	evtimer_del(capture->abandoned);
	tap_free(capture->tap);
	capture->tap = NULL;
}

static void renew(struct capture *capture)
{
	evtimer_add(capture->abandoned, &(struct timeval){.tv_sec = ABANDONED_AFTER_S});
}

static int read_port(const struct dataplane *dataplane, const struct control_call *call, int *port,
		     struct error *error)
{
	const char *name = NULL;
	int status = control_call_text(call, "port", &name, error);

	*port = -1;
	if (status || !name)
		return status;
	for (*port = 0; *port < (int)dataplane->port_count; ++*port)
		if (strcasecmp(dataplane->ports[*port].name, name) == 0)
			return 0;
	return error_set(error, ENOENT,
			 "there is no port `%.40s` with a device; see `wayside port list`", name);
}

static int read_filter(const struct control_call *call, struct tap_parameters *parameters,
		       struct error *error)
{
	json_t *program = json_object_get(call->request, "filter");
	size_t length = json_array_size(program);
	bool is_valid = length > 0 && length <= TAP_LONGEST_FILTER;

	if (!program)
		return 0;
	for (size_t i = 0; is_valid && i < length; i++) {
		int code = 0, if_true = 0, if_false = 0;
		json_int_t operand = 0;

		is_valid = json_unpack(json_array_get(program, i), "[iiiI!]", &code, &if_true,
				       &if_false, &operand) == 0;
		parameters->filter[i] = (struct bpf_insn){code, if_true, if_false, operand};
		/* libpcap allows a jump backwards, which could hold a worker for ever. */
		if (parameters->filter[i].code == (BPF_JMP | BPF_JA))
			is_valid &= parameters->filter[i].k < length;
	}
	if (!is_valid || !bpf_validate(parameters->filter, (int)length))
		return error_set(error, EINVAL,
				 "a filter must be at most %d BPF instructions, without a loop",
				 TAP_LONGEST_FILTER);
	parameters->filter_length = length;
	return 0;
}

static int start(void *context, struct control_call *call, struct error *error)
{
	struct capture *capture = context;
	struct tap_parameters parameters = {0};
	uint64_t snap_bytes = LONGEST_FRAME_BYTES;
	json_t *ports;

	if (capture->tap)
		return error_set(
			error, EBUSY,
			"another capture is running; if it was killed, it ends within %d s",
			ABANDONED_AFTER_S);
	if (read_port(capture->dataplane, call, &parameters.port, error) ||
	    read_filter(call, &parameters, error) ||
	    control_call_count(call, "snap_bytes", 1, UINT32_MAX, &snap_bytes, error))
		return -EINVAL;
	parameters.snap_bytes = RTE_MIN(snap_bytes, (uint64_t)LONGEST_FRAME_BYTES);
	capture->tap = tap_create(capture->dataplane, &parameters);
	if (!capture->tap)
		return error_set(error, ENOMEM, "there is no memory for a capture");
	renew(capture);

	ports = json_array();
	for (unsigned port = 0; port < capture->dataplane->port_count; port++)
		json_array_append_new(ports, json_string(capture->dataplane->ports[port].name));
	json_object_set_new(call->reply, "capture", json_integer((json_int_t)++capture->id));
	json_object_set_new(call->reply, "ports", ports);
	return 0;
}

static int check_id(const struct capture *capture, const struct control_call *call,
		    struct error *error)
{
	json_int_t id = json_integer_value(json_object_get(call->request, "capture"));

	if (capture->tap && (uint64_t)id == capture->id)
		return 0;
	return error_set(
		error, ENOENT,
		"this capture has ended: it went unread for %d s, or the appliance restarted",
		ABANDONED_AFTER_S);
}

static json_t *describe_frame(const struct tapped_frame *frame)
{
	unsigned char base64[LONGEST_FRAME_BYTES / 3 * 4 + 8];

	EVP_EncodeBlock(base64, frame->bytes, (int)frame->captured_length);
	return json_pack("{s:I, s:i, s:b, s:i, s:o}", "time_ns", (json_int_t)frame->time_ns, "port",
			 frame->port, "sent", frame->is_sent, "length", frame->length, "bytes",
			 json_string_nocheck((char *)base64));
}

static int read_frames(void *context, struct control_call *call, struct error *error)
{
	struct capture *capture = context;
	struct tapped_frame *frame;
	size_t bytes = 0;
	json_t *frames;

	if (check_id(capture, call, error))
		return -ENOENT;
	renew(capture);
	frames = json_array();
	while (bytes < REPLY_FRAME_BYTES && json_array_size(frames) < CONTROL_PAGE_ITEMS &&
	       (frame = tap_take(capture->tap))) {
		json_array_append_new(frames, describe_frame(frame));
		bytes += frame->captured_length;
		tap_return(capture->tap, frame);
	}
	json_object_set_new(call->reply, "frames", frames);
	json_object_set_new(call->reply, "missed",
			    json_integer((json_int_t)tap_missed(capture->tap)));
	return 0;
}

static int stop(void *context, struct control_call *call, struct error *error)
{
	int status = check_id(context, call, error);

	if (status == 0)
		end_capture(-1, 0, context);
	return status;
}

struct capture *capture_create(struct appliance *appliance, struct error *error)
{
	struct capture *capture = calloc(1, sizeof(*capture));

	if (capture)
		capture->abandoned = evtimer_new(appliance->events, end_capture, capture);
	if (!capture || !capture->abandoned ||
	    control_socket_register(appliance->server, "capture start", start, capture) ||
	    control_socket_register(appliance->server, "capture read", read_frames, capture) ||
	    control_socket_register(appliance->server, "capture stop", stop, capture)) {
		error_format(error, "there is no room for the capture commands");
		capture_free(capture);
		return NULL;
	}
	capture->dataplane = appliance->dataplane;
	/* So that the reader of an earlier appliance's capture does not get this one's. */
	capture->id = clock_wall_ns() / NS_PER_MICROSECOND;
	return capture;
}

void capture_free(struct capture *capture)
{
	if (!capture)
		return;
	tap_free(capture->tap);
	if (capture->abandoned)
		event_free(capture->abandoned);
	free(capture);
}
