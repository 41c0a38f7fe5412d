/* [routes] */
#pragma once

#include "control/config/values.h"

struct route_config {
	struct ip_prefix prefix;
	struct ip_address gateway;
	uint32_t line;
};

struct routes_config {
	struct route_config *items;
	size_t count;
};
