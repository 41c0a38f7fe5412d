/* Logs of HTTP servers and proxies. Only a GET answered with 200 tells an object's whole size. */
#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "lib/trace/fields.h"
#include "lib/trace/format.h"

enum {
	SQUID_TIME,
	SQUID_ELAPSED_MS,
	SQUID_CLIENT,
	SQUID_RESULT,
	SQUID_BYTES,
	SQUID_METHOD,
	SQUID_URL,
	SQUID_FIELDS
};

static bool is_status(const char *text)
{
	return strspn(text, "0123456789") == 3;
}

static bool is_cacheable(const char *method, const char *status)
{
	return strcmp(method, "GET") == 0 && strncmp(status, "200", 3) == 0;
}

int squid_parse(char *line, struct trace_request *request, struct error *error)
{
	char *fields[SQUID_FIELDS], *rest = NULL;
	const char *status = NULL;
	uint64_t elapsed_ms;

	for (int i = 0; i < SQUID_FIELDS; i++)
		fields[i] = strtok_r(i ? NULL : line, " \t", &rest);
	if (fields[SQUID_URL])
		status = strchr(fields[SQUID_RESULT], '/');
	if (!status || !is_status(status + 1) || !isdigit((unsigned char)*fields[SQUID_TIME]) ||
	    !field_number(fields[SQUID_ELAPSED_MS], ',', &elapsed_ms) ||
	    !field_number(fields[SQUID_BYTES], ',', &request->size))
		return error_set(
			error, EINVAL,
			"this is not Squid's `time elapsed client result/status bytes method url`");
	if (!is_cacheable(fields[SQUID_METHOD], status + 1))
		request->size = 0;
	request->id = field_id(fields[SQUID_URL]);
	request->client = field_id(fields[SQUID_CLIENT]);
	/* The time of a hit says nothing about the origin. */
	if (strstr(fields[SQUID_RESULT], "MISS"))
		request->cost_us = elapsed_ms < UINT32_MAX / 1000 ? elapsed_ms * 1000 : UINT32_MAX;
	return 0;
}

/* Old servers do not escape quotes, so the request ends at the first that a status follows. */
static char *request_end(char *at)
{
	for (; (at = strstr(at, "\" ")); at++)
		if (is_status(at + 2) && at[5] == ' ')
			return at;
	return NULL;
}

static int not_common_log(struct error *error)
{
	return error_set(
		error, EINVAL,
		"this is not the common log format's `client - - [time] \"request\" status bytes`");
}

int common_log_parse(char *line, struct trace_request *request, struct error *error)
{
	char *time = strstr(line, " [");
	char *method = time ? strstr(time, "] \"") : NULL;
	char *end = method ? request_end(method += 3) : NULL;

	if (!end)
		return not_common_log(error);

	char *status = end + 2, *bytes = end + 6;

	*end = '\0';
	bytes[strcspn(bytes, " \t")] = '\0';
	if (strcmp(bytes, "-") != 0 && !field_number(bytes, ',', &request->size))
		return not_common_log(error);

	char *url = method;
	char *protocol = strstr(method, " HTTP/");

	if (protocol)
		*protocol = '\0';
	strsep(&url, " ");
	if (!url || !is_cacheable(method, status)) {
		request->size = 0;
		return 0;
	}
	request->id = field_id(url);
	request->client = field_id(strsep(&line, " "));
	return 0;
}
