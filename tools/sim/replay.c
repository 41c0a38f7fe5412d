#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "lib/error/log.h"
#include "tools/cli/progress.h"
#include "tools/sim/sim.h"

/* Long enough for one simulated cache to warm the processor's, before the next takes its turn. */
#define BATCH_REQUESTS 4096

/* Returns the number of requests, 0 at the end, or a negative errno. */
static int read_batch(struct trace *trace, uint64_t most, struct trace_request *batch,
		      struct error *error)
{
	int count = 0, status = 0;

	while (count < BATCH_REQUESTS && (uint64_t)count < most &&
	       (status = trace_next(trace, &batch[count], error)) > 0)
		count++;
	if (status == -EINVAL) {
		struct error cause = *error;

		error_format(error, "%s (--skip-bad-lines passes over such lines)", cause.message);
	}
	return status < 0 ? status : count;
}

static int report_omissions(const char *path, const struct trace_counts *counts,
			    struct error *error)
{
	if (strcmp(path, "-") == 0)
		path = "standard input";
	if (counts->bad_lines)
		log_warning("%s: lines left out as unreadable: %" PRIu64, path, counts->bad_lines);
	if (counts->comments)
		log_info("%s: lines left out as comments: %" PRIu64, path, counts->comments);
	if (counts->uncacheable)
		log_info("%s: requests left out as empty, or as not a GET answered with 200: "
			 "%" PRIu64,
			 path, counts->uncacheable);
	return counts->requests
		       ? 0
		       : error_set(error, ENODATA, "%s: there are no requests in it", path);
}

int sim_replay(const struct sim_options *options, sim_batch_fn *take, void *context,
	       struct error *error)
{
	uint64_t most = options->requests ? options->requests : UINT64_MAX;
	struct trace *trace = trace_open(&options->trace, error);
	struct trace_request batch[BATCH_REQUESTS];
	struct trace_counts counts = {0};
	struct progress progress;
	int status;

	if (!trace)
		return -EIO;

	bool sized = trace_counts(trace).file_bytes && !options->requests;

	progress_start(&progress, "simulating", sized ? PROGRESS_BYTES : PROGRESS_ITEMS);
	while ((status = read_batch(trace, most - counts.requests, batch, error)) > 0 &&
	       (status = take(context, batch, status, error)) == 0) {
		counts = trace_counts(trace);
		progress_update(&progress, sized ? counts.read_bytes : counts.requests,
				sized ? counts.file_bytes : options->requests);
	}
	progress_finish(&progress);
	counts = trace_counts(trace);
	trace_close(trace);
	return status < 0 ? status : report_omissions(options->trace.path, &counts, error);
}
