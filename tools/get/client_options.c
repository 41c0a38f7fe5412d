#include "tools/get/client_options.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "lib/otp/otp.h"
#include "lib/text/units.h"
#include "lib/time/clock.h"
#include "tools/cli/options.h"

#define MAX_TIMEOUT_NS (86400 * NS_PER_SECOND)

bool parse_client_option(const char *command, int option, struct wayside_options *options)
{
	uint64_t value;

	switch (option) {
	case 'K':
		options->key = optarg;
		return true;
	case 'I':
		options->flags |= WAYSIDE_IP_OPTION;
		return true;
	case 'P':
		if (parse_count(optarg, 0, OTP_MAX_PRIORITY, &value, NULL) < 0) {
			cli_usage_error(command, "--priority takes 0 to 7, not `%s`", optarg);
			return false;
		}
		options->priority = value;
		return true;
	case 'T':
		if (parse_duration(optarg, &value, NULL) < 0 || value < NS_PER_MILLISECOND ||
		    value > MAX_TIMEOUT_NS) {
			cli_usage_error(command, "--timeout takes 1ms to 1d, such as 30s, not `%s`",
					optarg);
			return false;
		}
		options->timeout_ms = value / NS_PER_MILLISECOND;
		return true;
	default:
		return false;
	}
}

const char *split_url(const char *url, char origin[ORIGIN_TEXT_SIZE])
{
	static const char scheme[] = "otp://";

	if (strncasecmp(url, scheme, strlen(scheme)) != 0)
		return NULL;

	const char *host = url + strlen(scheme), *path = strchrnul(host, '/');

	snprintf(origin, ORIGIN_TEXT_SIZE, "%.*s", (int)(path - host), host);
	return path[0] ? path : "/";
}

int open_client(const char *command, struct wayside_client **client, const char *origin,
		const struct wayside_options *options)
{
	struct error error;
	int result =
		wayside_client_open(client, origin, options, error.message, sizeof(error.message));

	if (result == -EINVAL)
		return cli_usage_error(command, "%s", error.message);
	return result < 0 ? cli_failure(&error) : CLI_PROCEED;
}
