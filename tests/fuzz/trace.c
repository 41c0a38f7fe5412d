/* Every trace format, plain or compressed. The first byte chooses one, or detection. */
#include "lib/trace/trace.h"
#include "tests/fuzz/fuzz.h"

#define MOST_REQUESTS 10000

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const formats[8] = {NULL,	 "csv",	  "tsv", "text",
					       "oracle", "squid", "clf"};
	struct input input = {data, size};
	uint8_t choice = input_byte(&input);
	struct trace_parameters parameters = {
		.path = input_as_file(&input),
		.format = formats[choice % 8],
		.skip_bad_lines = choice & 8,
	};
	struct error error = {""};
	struct trace *trace = trace_open(&parameters, &error);
	struct trace_request request;
	int status = trace ? 1 : -1;

	for (int count = 0; status > 0 && count < MOST_REQUESTS; count++) {
		status = trace_next(trace, &request, &error);
		require(status <= 0 || request.size > 0);
	}
	require(status >= 0 || error.message[0]);
	if (trace)
		trace_close(trace);
	return 0;
}
