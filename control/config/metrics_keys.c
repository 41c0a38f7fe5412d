#include "control/config/keys.h"

#define KEY(name, parse) "metrics", #name, config_parse_##parse, CONFIG_FIELD(metrics.name)

static const struct config_key keys[] = {
	{KEY(listen, endpoint), .preset = "off"},
	{KEY(telemetry, switch), .preset = "on"},
	{0},
};

const struct config_table metrics_table = {.keys = keys};
