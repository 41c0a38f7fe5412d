/* The command line of `wayside gen`. */
#pragma once

#include "lib/net/address.h"
#include "lib/router/wire.h"

enum popularity {
	POPULARITY_ZIPF,
	POPULARITY_HOT_SPOT,
	POPULARITY_TRACE,
};

struct gen_options {
	const char *directory;
	uint64_t objects;
	uint64_t requests;		/* 0: all of the trace. */
	uint64_t least_size, most_size; /* 0: as in the trace. */
	enum popularity popularity;
	double zipf_exponent;
	double hot_objects, hot_requests; /* Shares, from 0 to 1. */
	const char *trace, *trace_format;

	struct ip_prefix clients;
	uint64_t sources;
	struct ip_address origin;
	struct mac_address client_mac, lan_mac, wan_mac, origin_mac;
	uint64_t port, priority, frames_per_second, seed;
	bool writes_objects, json;
};

/* Returns CLI_PROCEED, or else the exit status. */
int gen_parse_options(struct gen_options *options, int argc, char **argv);
