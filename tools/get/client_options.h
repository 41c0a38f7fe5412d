/* The options that `get`, `gateway` and `cache warm` share. */
#pragma once

#include <getopt.h>
#include <stdbool.h>

#include "lib/client/wayside.h"

/* clang-format off */
#define CLIENT_OPTIONS                              \
	{"key", required_argument, NULL, 'K'},      \
	{"priority", required_argument, NULL, 'P'}, \
	{"timeout", required_argument, NULL, 'T'},  \
	{"ip-option", no_argument, NULL, 'I'}

#define CLIENT_HELP \
	"  --key HEX            the origin's public key (default: trust the first one seen)\n" \
	"  --priority N         0 (default) to 7; congested appliances drop low ones first\n" \
	"  --timeout TIME       give up after this long without progress (default: 30s)\n" \
	"  --ip-option          send the OTP header as an IP option; needs CAP_NET_RAW\n"
/* clang-format on */

/* Takes one of CLIENT_OPTIONS, with its optarg. Returns false, having complained, otherwise. */
bool parse_client_option(const char *command, int option, struct wayside_options *options);

#define ORIGIN_TEXT_SIZE 1024

/* Copies out HOST[:PORT], and returns the path. NULL if `url` does not start with otp://. */
const char *split_url(const char *url, char origin[ORIGIN_TEXT_SIZE]);

/* Returns CLI_PROCEED, or the exit status after a complaint. */
int open_client(const char *command, struct wayside_client **client, const char *origin,
		const struct wayside_options *options);
