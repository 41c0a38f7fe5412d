/* [cluster] */
#pragma once

#include "control/config/values.h"

struct cluster_config {
	const char *scheme;
	struct ip_address self;
	struct config_words peers;
	const char *key_file;
};
