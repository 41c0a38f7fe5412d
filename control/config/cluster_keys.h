/* [cluster] */
#pragma once

#include "control/config/values.h"
#include "lib/cluster/scheme.h"

struct cluster_config {
	const char *scheme;
	struct ip_address self;
	struct config_words peers;
	const char *key_file;
	const char *accept_key_file;
	uint64_t timeout_ns;
	uint64_t probe_interval_ns;
	uint64_t resolve_interval_ns;
	uint32_t max_transfers;
	uint32_t max_locations;
	/* The keys that belong to the scheme, which reads their values itself. */
	struct {
		struct scheme_setting *items;
		size_t count;
	} settings;
};
