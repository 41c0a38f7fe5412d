/* `wayside capture`: fetches copies of frames over the socket, and writes them as pcapng. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <openssl/evp.h>
#include <pcap/pcap.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/text/units.h"
#include "lib/time/clock.h"
#include "tools/capture/pcapng.h"
#include "tools/cli/client.h"
#include "tools/cli/options.h"
#include "tools/commands.h"

#define LONGEST_FRAME_BYTES 65535
#define IDLE_PAUSE_US	    20000

static const char help[] =
	"usage: wayside capture [OPTION]... [FILTER]\n\n"
	"Writes the frames that the appliance receives and sends as pcapng, until Ctrl-C.\n"
	"FILTER is as for tcpdump, and is applied in the appliance.\n\n"
	"  -w, --output FILE  where to write (default: standard output)\n"
	"  -p, --port NAME    only this port\n"
	"  -c, --count N      stop after N frames\n"
	"  -d, --duration T   stop after this time, such as 10s\n"
	"      --snap BYTES   keep only the start of each frame\n"
	"      --json         print the totals as JSON; needs --output\n" CLI_SOCKET_HELP "\n"
	"  wayside capture udp port 9620 | tshark -r -\n";

struct capture {
	const char *path, *port;
	uint64_t most_frames, duration_ns, snap_bytes;
	bool json;
	FILE *file;
	json_int_t id, missed;
	uint64_t frames;
};

static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
	interrupted = 1;
}

static int add_filter(json_t *request, char **words, struct error *error)
{
	struct bpf_program program;
	char expression[4096];
	size_t used = 0;
	pcap_t *compiler;
	json_t *filter;
	int status = 0;

	for (; *words && used < sizeof(expression); words++)
		used += snprintf(expression + used, sizeof(expression) - used, "%s ", *words);
	if (used >= sizeof(expression))
		return error_set(error, EINVAL, "it is longer than %zu bytes", sizeof(expression));
	compiler = pcap_open_dead(DLT_EN10MB, LONGEST_FRAME_BYTES);
	if (pcap_compile(compiler, &program, expression, 1, PCAP_NETMASK_UNKNOWN) != 0)
		status = error_set(error, EINVAL, "%s", pcap_geterr(compiler));
	pcap_close(compiler);
	if (status)
		return status;

	filter = json_array();
	for (struct bpf_insn *at = program.bf_insns; at < program.bf_insns + program.bf_len; at++)
		json_array_append_new(
			filter, json_pack("[iiiI]", at->code, at->jt, at->jf, (json_int_t)at->k));
	json_object_set_new(request, "filter", filter);
	pcap_freecode(&program);
	return 0;
}

static json_t *ask(const struct capture *capture, const char *command, struct error *error)
{
	return cli_request(json_pack("{s:s, s:I}", "command", command, "capture", capture->id),
			   CLI_TIMEOUT_S, error);
}

static int write_frame(struct capture *capture, json_t *described, struct error *error)
{
	static unsigned char bytes[LONGEST_FRAME_BYTES];
	int port, is_sent, length, size = -1;
	json_int_t time_ns;
	const char *base64;
	size_t letters;

	if (json_unpack(described, "{s:I, s:i, s:b, s:i, s:s%}", "time_ns", &time_ns, "port", &port,
			"sent", &is_sent, "length", &length, "bytes", &base64, &letters) == 0 &&
	    letters < sizeof(bytes))
		size = EVP_DecodeBlock(bytes, (const unsigned char *)base64, (int)letters);
	if (size < 0)
		return error_set(error, EPROTO, "the appliance sent a frame that makes no sense");
	/* OpenSSL counts the padding as bytes. */
	if (size > 0)
		size -= (base64[letters - 1] == '=') + (base64[letters - 2] == '=');
	pcapng_write_frame(capture->file,
			   &(struct pcapng_frame){port, time_ns, is_sent, length, size, bytes});
	capture->frames++;
	return 0;
}

/* Returns 1 if the appliance may have more frames from before `end_ns`, 0, or a negative errno. */
static int copy_frames(struct capture *capture, uint64_t end_ns, struct error *error)
{
	json_t *reply = ask(capture, "capture read", error), *frame;
	json_t *frames = json_object_get(reply, "frames");
	int status = json_array_size(frames) > 0;
	size_t index;

	if (!reply)
		return -EIO;
	capture->missed = json_integer_value(json_object_get(reply, "missed"));
	json_array_foreach (frames, index, frame) {
		if (capture->frames == capture->most_frames ||
		    (uint64_t)json_integer_value(json_object_get(frame, "time_ns")) > end_ns)
			status = 0;
		else if (write_frame(capture, frame, error))
			status = -EPROTO;
		if (status <= 0)
			break;
	}
	json_decref(reply);
	return status;
}

static int copy_until_done(struct capture *capture, struct error *error)
{
	uint64_t end_ns =
		capture->duration_ns ? clock_wall_ns() + capture->duration_ns : UINT64_MAX;

	while (capture->frames < capture->most_frames) {
		uint64_t now_ns = clock_wall_ns();
		int status;

		if (interrupted && now_ns < end_ns)
			end_ns = now_ns;
		status = copy_frames(capture, end_ns, error);
		if (status < 0)
			return status;
		/* A reader that has seen enough, such as `tshark -c`, is no failure. */
		if (fflush(capture->file) != 0 || ferror(capture->file))
			return errno == EPIPE
				       ? 0
				       : error_set(error, errno, "cannot write the capture: %s",
						   strerror(errno));
		if (status == 0 && now_ns >= end_ns)
			break;
		if (status == 0)
			usleep(IDLE_PAUSE_US);
	}
	return 0;
}

static int write_capture(struct capture *capture, const json_t *ports, struct error *error)
{
	/* Private, since it holds other people's traffic. */
	int descriptor = capture->path ? open(capture->path, O_WRONLY | O_CREAT | O_TRUNC, 0600)
				       : dup(STDOUT_FILENO);
	int status;

	capture->file = descriptor < 0 ? NULL : fdopen(descriptor, "w");
	if (!capture->file)
		return error_set(error, errno, "cannot write to %s: %s",
				 capture->path ? capture->path : "standard output",
				 strerror(errno));
	pcapng_write_section(capture->file);
	for (size_t i = 0; i < json_array_size(ports); i++)
		pcapng_write_interface(capture->file, json_string_value(json_array_get(ports, i)));
	fputs("Capturing; Ctrl-C stops.\n", stderr);
	status = copy_until_done(capture, error);
	fclose(capture->file);
	return status;
}

/* Nothing is written until the appliance has agreed, so a refusal spares an earlier file. */
static int run(struct capture *capture, json_t *request)
{
	struct error error;
	json_t *reply;
	int status;

	signal(SIGINT, interrupt);
	signal(SIGTERM, interrupt);
	signal(SIGPIPE, SIG_IGN);
	reply = cli_request(request, CLI_TIMEOUT_S, &error);
	if (!reply)
		return cli_failure(&error);
	capture->id = json_integer_value(json_object_get(reply, "capture"));
	status = write_capture(capture, json_object_get(reply, "ports"), &error);
	json_decref(reply);
	json_decref(ask(capture, "capture stop", NULL));
	if (status)
		return cli_failure(&error);

	if (capture->json)
		printf("{\"frames\": %" PRIu64 ", \"missed\": %lld}\n", capture->frames,
		       capture->missed);
	else
		fprintf(stderr, "%" PRIu64 " frames captured, %lld missed.\n", capture->frames,
			capture->missed);
	return EXIT_SUCCESS;
}

static int parse_options(struct capture *capture, int argc, char **argv)
{
	static const struct option options[] = {
		{"output", required_argument, NULL, 'w'},
		{"port", required_argument, NULL, 'p'},
		{"count", required_argument, NULL, 'c'},
		{"duration", required_argument, NULL, 'd'},
		{"snap", required_argument, NULL, 'n'},
		CLI_REPORT_OPTIONS,
		{0},
	};
	struct error error;
	int option, status = 0;

	while ((option = cli_next_option("capture", argc, argv, "w:p:c:d:s:h", options)) != -1) {
		if (option == 'w')
			capture->path = strcmp(optarg, "-") ? optarg : NULL;
		else if (option == 'p')
			capture->port = optarg;
		else if (option == 'c')
			status = parse_count(optarg, 1, INT64_MAX, &capture->most_frames, &error);
		else if (option == 'd')
			status = parse_duration(optarg, &capture->duration_ns, &error);
		else if (option == 'n')
			status = parse_count(optarg, 14, 262144, &capture->snap_bytes, &error);
		else if (!cli_take_report_option(option, &capture->json))
			return cli_stop_at_option(option, help);
		if (status)
			return cli_usage_error("capture", "%s", error.message);
	}
	if (!capture->path && (capture->json || isatty(STDOUT_FILENO)))
		return cli_usage_error("capture", "name a file with -w, or pipe the frames alone "
						  "into `tshark -r -`");
	return CLI_PROCEED;
}

int command_capture(int argc, char **argv)
{
	struct capture capture = {.most_frames = UINT64_MAX, .snap_bytes = LONGEST_FRAME_BYTES};
	int status = parse_options(&capture, argc, argv);
	struct error error;
	json_t *request;

	if (status != CLI_PROCEED)
		return status;
	request = json_pack("{s:s, s:s*, s:I}", "command", "capture start", "port", capture.port,
			    "snap_bytes", (json_int_t)capture.snap_bytes);
	if (optind < argc && add_filter(request, argv + optind, &error)) {
		json_decref(request);
		return cli_usage_error("capture", "the filter: %s", error.message);
	}
	return run(&capture, request);
}
