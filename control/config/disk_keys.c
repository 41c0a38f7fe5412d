#include "control/config/keys.h"

static const struct config_key keys[] = {
	{"cache", "disk", config_parse_path, CONFIG_FIELD(disk.directory)},
	{"cache", "disk_size", config_parse_size, CONFIG_FIELD(disk.size_bytes), .preset = "100G",
	 .least = DISK_MIN_SIZE, .most = DISK_MAX_SIZE},
	{"cache", "disk_objects", config_parse_count, CONFIG_FIELD(disk.max_objects),
	 .least = DISK_MIN_OBJECTS, .most = DISK_MAX_OBJECTS},
	{"cache", "disk_daily_writes", config_parse_size, CONFIG_FIELD(disk.daily_write_bytes),
	 .reloads = true},
	{"cache", "disk_io", config_parse_choice, CONFIG_FIELD(disk.backend), .preset = "auto",
	 CHOICES("auto", "io_uring", "threads")},
	{0},
};

static int finish(struct config *config, struct error *error)
{
	if (config->disk.max_objects == 0)
		config->disk.max_objects = disk_default_max_objects(config->disk.size_bytes);
	return 0;
}

const struct config_table disk_table = {.keys = keys, .finish = finish};
