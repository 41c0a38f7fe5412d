#include <errno.h>
#include <stdio.h>
#include <strings.h>

#include "control/config/keys.h"

static int parse_route(const struct config_value *value, struct error *error)
{
	struct routes_config *routes = value->field;
	struct route_config *route = CONFIG_APPEND(value->config, routes);
	char prefix[64], via[4], gateway[64], more;
	int status;

	if (sscanf(value->text, "%63s %3s %63s %c", prefix, via, gateway, &more) != 3 ||
	    strcasecmp(via, "via") != 0)
		return error_set(error, EINVAL, "write a route as `0.0.0.0/0 via 198.51.100.1`");
	route->line = value->line;
	status = ip_prefix_parse(&route->prefix, prefix, error);
	return status ? status : ip_address_parse(&route->gateway, gateway, error);
}

static const struct config_key keys[] = {
	{"routes", "route", parse_route, CONFIG_FIELD(routes), .repeats = true, .reloads = true},
	{0},
};

const struct config_table route_table = {.keys = keys};
