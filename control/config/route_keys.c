#include <errno.h>
#include <inttypes.h>
#include <linux/rtnetlink.h>
#include <stdio.h>
#include <strings.h>

#include "control/config/keys.h"
#include "control/config/route_checks.h"
#include "lib/router/forwarding.h"
#include "lib/text/reader.h"
#include "lib/text/units.h"

#define MAX_LINE_BYTES 1024
#define MOST_ROUTES    (1 << 24)

static int parse_line(const struct config_value *value, struct error *error)
{
	struct route_lines *lines = value->field;

	*CONFIG_APPEND(value->config, lines) =
		(struct route_line){config_copy(value->config, value->text), NULL, value->line};
	return 0;
}

static int read_lines(const struct config_value *value, const char *path,
		      struct text_reader *reader, struct error *error)
{
	struct route_lines *lines = value->field;
	char *line;
	int status;

	while ((status = text_reader_next(reader, &line, NULL, error)) > 0) {
		line[strcspn(line, "#;")] = '\0';
		line = text_trim(line);
		if (*line)
			*CONFIG_APPEND(value->config, lines) =
				(struct route_line){config_copy(value->config, line), path,
						    text_reader_line_number(reader)};
	}
	if (status)
		error_prefix(error, "%s:%" PRIu64 ": ", path, text_reader_line_number(reader));
	return status;
}

static int parse_file(const struct config_value *value, struct error *error)
{
	struct config_value path_value = *value;
	struct text_reader *reader;
	const char *path;
	FILE *file;
	int status;

	path_value.field = &path;
	status = config_parse_path(&path_value, error);
	if (status)
		return status;
	file = fopen(path, "re");
	if (!file)
		return error_set(error, errno, "cannot read %s: %s", path, strerror(errno));
	reader = text_reader_create(text_source_file, file, MAX_LINE_BYTES);
	status = reader ? read_lines(value, path, reader, error)
			: error_set(error, ENOMEM, "there is no memory to read %s", path);
	text_reader_free(reader);
	fclose(file);
	return status;
}

static int parse_table(const struct config_value *value, struct error *error)
{
	uint64_t table = 0;

	if (strcasecmp(value->text, "main") == 0)
		table = RT_TABLE_MAIN;
	else if (strcasecmp(value->text, "off") != 0 &&
		 parse_count(value->text, 1, UINT32_MAX, &table, NULL) != 0)
		return error_set(error, EINVAL, "write `main`, a table's number, or `off`");
	*(uint32_t *)value->field = table;
	return 0;
}

#define KEY(name, parse, member) "routes", name, parse, CONFIG_FIELD(routes.member)

static const struct config_key keys[] = {
	{KEY("route", parse_line, routes), .repeats = true, .reloads = true},
	{KEY("file", parse_file, routes), .repeats = true, .reloads = true},
	{KEY("neighbor", parse_line, neighbors), .repeats = true, .reloads = true},
	{KEY("max_routes", config_parse_count, max_routes), .least = 256, .most = MOST_ROUTES},
	{KEY("max_routes6", config_parse_count, max_routes6), .least = 256, .most = MOST_ROUTES},
	{KEY("max_neighbors", config_parse_count, max_neighbors), .least = 64,
	 .most = MAX_NEIGHBORS, .preset = "16384"},
	{KEY("icmp_rate", config_parse_count, icmp_errors_per_second), .most = 1000000,
	 .preset = "1000", .reloads = true},
	{KEY("kernel_table", parse_table, kernel_table), .preset = "off"},
	{KEY("kernel_namespace", config_parse_text, kernel_namespace)},
	{0},
};

const struct config_table route_table = {.keys = keys, .finish = check_routing};

static void add_addresses(struct interface *interface, const struct port_config *port)
{
	for (size_t i = 0; i < port->addresses.count; i++)
		if (interface->address_count < INTERFACE_MAX_ADDRESSES &&
		    !interface_has_address(interface, &port->addresses.items[i].address))
			interface->addresses[interface->address_count++] = port->addresses.items[i];
}

void config_interfaces(const struct config *config, struct interfaces *interfaces)
{
	bool is_router = config->appliance.mode == CONFIG_MODE_ROUTER;

	memset(interfaces, 0, sizeof(*interfaces));
	interfaces->count = is_router ? config->port_count : 1;
	for (unsigned i = 0; i < config->port_count; i++) {
		const struct port_config *port = &config->ports[i];
		struct interface *interface = &interfaces->items[is_router ? i : 0];

		snprintf(interface->name, sizeof(interface->name), "%s",
			 is_router ? port->name : "bridge");
		interface->index = is_router ? i : 0;
		interface->vlan = port->vlan;
		interface->mtu = port->mtu;
		interface->ports |= UINT64_C(1) << config_device_index(config, port);
		add_addresses(interface, port);
	}
}

void config_blame_route(const struct config *config, const struct route_line *line,
			struct error *error)
{
	const struct route_lines *neighbors = &config->routes.neighbors;
	const char *key = "route";

	for (size_t i = 0; i < neighbors->count; i++)
		if (line == &neighbors->items[i])
			key = "neighbor";
	if (line->file)
		error_prefix(error, "%s:%" PRIu64 ": %s: ", line->file, line->line, line->text);
	else if (line->line)
		error_prefix(error, "%s:%" PRIu64 ": [routes] %s = %s: ", config->path, line->line,
			     key, line->text);
	else
		error_prefix(error, "--set routes.%s=%s: ", key, line->text);
}
