#include "control/config/keys.h"

static const struct config_key keys[] = {
	{"cluster", "scheme", config_parse_text, CONFIG_FIELD(cluster.scheme), .preset = "none"},
	{"cluster", "self", config_parse_address, CONFIG_FIELD(cluster.self)},
	{"cluster", "peers", config_parse_words, CONFIG_FIELD(cluster.peers), .repeats = true},
	{"cluster", "key_file", config_parse_path, CONFIG_FIELD(cluster.key_file)},
	{0},
};

const struct config_table cluster_table = {.keys = keys};
