/* The command line of `waysided`. */
#pragma once

#include "control/config/config.h"

#define MAX_OVERRIDES 256

struct options {
	struct config_source source;
	bool check_only;
	bool json;
	const char *overrides[MAX_OVERRIDES];
};

/* Exits by itself after --help, --version or a mistake. */
void options_parse(struct options *options, int argc, char **argv);
