/* The command line of `wayside serve`. */
#pragma once

#include "tools/serve/clouds.h"

struct serve_options {
	struct site_settings site;
	const char *listen;
	bool upstream, private, print_key, json;
	const char *clouds[SERVE_MAX_CLOUDS];
	unsigned int cloud_count;
};

/* Returns CLI_PROCEED, or else the exit status. */
int serve_parse_options(struct serve_options *options, int argc, char **argv);
