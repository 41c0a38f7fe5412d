/* The kinds of value that take more than one C type. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "lib/net/address.h"

#define CONFIG_MAX_WORKERS 64

struct config_cpus {
	unsigned count;
	unsigned cpus[CONFIG_MAX_WORKERS];
};

struct config_words {
	const char **items;
	size_t count;
};

struct config_prefixes {
	struct ip_prefix *items;
	size_t count;
};

struct config_endpoint {
	struct ip_address address;
	uint16_t port;
};
