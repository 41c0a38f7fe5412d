/* OTP frames in a pcap file, as packet generators take it: microseconds, and no jumbo frames. */
#pragma once

#include <limits.h>
#include <pcap/pcap.h>

#include "tools/gen/plan.h"

struct load_capture {
	const struct gen_options *options;
	pcap_t *handle;
	pcap_dumper_t *dumper;
	uint64_t frames;
	char path[PATH_MAX];
};

/*
 * Both return 0 or a negative errno. A zeroed capture, or one that failed to open, may be closed.
 */
int load_capture_open(struct load_capture *capture, const struct gen_options *options,
		      const char *name, struct error *error);
int load_capture_close(struct load_capture *capture, struct error *error);

/* `tick` gives the time stamp, in frames at the chosen rate. */
void load_capture_request(struct load_capture *capture, const struct load_object *object,
			  const struct load_request *request, uint32_t request_id, uint64_t tick);

/* The answer to the request of source 0 whose id is the object's number: a frame each tick. */
void load_capture_data(struct load_capture *capture, const struct load_object *object,
		       const uint8_t *content, uint64_t tick);
