#include "control/config/keys.h"

static const struct config_key keys[] = {
	{"cache", "disk", config_parse_path, CONFIG_FIELD(disk.directory)},
	{"cache", "disk_size", config_parse_size, CONFIG_FIELD(disk.size_bytes), .preset = "100G"},
	{0},
};

const struct config_table disk_table = {.keys = keys};
