#include "control/config/route_checks.h"

#include <errno.h>

#include "lib/container/id_map.h"
#include "lib/router/route_text.h"
#include "lib/router/scope.h"

#define IPV6_LEAST_MTU 1280

static int check_address(const struct config *config, const struct port_config *port,
			 const struct ip_prefix *prefix, const struct interfaces *interfaces,
			 struct error *error)
{
	const struct interface *owner = interfaces_find_owner(interfaces, &prefix->address);
	bool is_router = config->appliance.mode == CONFIG_MODE_ROUTER;
	struct ip_address broadcast;
	char text[IP_PREFIX_TEXT_SIZE];

	ip_prefix_format(prefix, text);
	if (!owner)
		return config_fail(config, port->section, "address", error,
				   "a port has at most %d addresses", INTERFACE_MAX_ADDRESSES);
	if (!address_is_unicast(&prefix->address) ||
	    (prefix_broadcast(prefix, &broadcast) &&
	     ip_address_equal(&broadcast, &prefix->address)))
		return config_fail(config, port->section, "address", error,
				   "%s cannot be the address of one host", text);
	if (!ip_address_is_ipv4(&prefix->address) && port->mtu < IPV6_LEAST_MTU)
		return config_fail(config, port->section, "mtu", error, "IPv6 needs at least %d",
				   IPV6_LEAST_MTU);
	if (is_router && owner->index != port - config->ports &&
	    !address_is_link_local(&prefix->address))
		return config_fail(config, port->section, "address", error,
				   "[port.%s] has %s already", owner->name, text);
	return 0;
}

static int check_addresses(const struct config *config, const struct interfaces *interfaces,
			   struct error *error)
{
	int status = 0;

	for (const struct port_config *port = config->ports;
	     port < config->ports + config->port_count; port++)
		for (size_t i = 0; status == 0 && i < port->addresses.count; i++)
			status = check_address(config, port, &port->addresses.items[i], interfaces,
					       error);
	return status;
}

/* What earlier lines said of a prefix. */
struct seen {
	uint64_t id;
	uint32_t kind, path_count;
};

struct census {
	struct id_map seen;
	uint32_t prefixes[2]; /* IPv6, IPv4 */
};

/* Several lines for one prefix add up their gateways. */
static int count_route(struct census *census, const struct ip_prefix *prefix,
		       const struct route_target *target, struct error *error)
{
	uint64_t halves[2], id;
	struct seen *seen;
	uint32_t slot;

	memcpy(halves, &prefix->address, sizeof(halves));
	id = hash_mix(hash_mix(hash_mix(halves[0]) ^ halves[1]) ^ prefix->length);
	slot = id_map_find(&census->seen, id);
	if (slot == NO_SLOT) {
		slot = id_map_add(&census->seen, id);
		if (slot == NO_SLOT)
			return error_set(error, ENOMEM, "there is no memory for so many routes");
		seen = id_map_record(&census->seen, slot);
		*seen = (struct seen){id, target->kind, target->path_count};
		census->prefixes[ip_address_is_ipv4(&prefix->address)]++;
		return 0;
	}
	seen = id_map_record(&census->seen, slot);
	if (seen->kind != ROUTE_GATEWAY || target->kind != ROUTE_GATEWAY)
		return error_set(
			error, EINVAL,
			"this prefix has a route already, and only gateways can share one");
	seen->path_count += target->path_count;
	if (seen->path_count > ROUTE_MAX_PATHS)
		return error_set(error, EINVAL, "a prefix has at most %d gateways",
				 ROUTE_MAX_PATHS);
	return 0;
}

static int check_routes(const struct config *config, const struct interfaces *interfaces,
			struct census *census, struct error *error)
{
	const struct route_lines *lines = &config->routes.routes;
	int status = id_map_init(&census->seen, sizeof(struct seen), 0, 0);

	if (status)
		return error_set(error, ENOMEM, "there is no memory to check the routes");
	for (size_t i = 0; status == 0 && i < lines->count; i++) {
		struct route_target target;
		struct ip_prefix prefix;

		status = route_parse(&prefix, &target, lines->items[i].text, interfaces, error);
		if (status == 0)
			status = count_route(census, &prefix, &target, error);
		if (status)
			config_blame_route(config, &lines->items[i], error);
	}
	id_map_free(&census->seen);
	return status;
}

static int check_neighbors(const struct config *config, const struct interfaces *interfaces,
			   struct error *error)
{
	const struct route_lines *lines = &config->routes.neighbors;
	struct neighbor_key key;
	struct mac_address mac;

	for (size_t i = 0; i < lines->count; i++) {
		if (neighbor_parse(&key, &mac, lines->items[i].text, interfaces, error) != 0) {
			config_blame_route(config, &lines->items[i], error);
			return -EINVAL;
		}
	}
	return 0;
}

static int size_table(const struct config *config, const char *key, uint32_t *most, uint32_t count,
		      uint32_t spare, struct error *error)
{
	if (*most == 0)
		*most = count + count / 4 + spare;
	if (*most < count)
		return config_fail(config, "routes", key, error, "there are %u such routes", count);
	return 0;
}

int check_routing(struct config *config, struct error *error)
{
	bool is_router = config->appliance.mode == CONFIG_MODE_ROUTER;
	struct routes_config *routes = &config->routes;
	struct interfaces interfaces;
	struct census census = {0};
	int status;

	if (routes->kernel_table && !is_router)
		return config_fail(config, "routes", "kernel_table", error,
				   "this needs mode = router");
	if (routes->kernel_namespace && !routes->kernel_table)
		return config_fail(config, "routes", "kernel_namespace", error,
				   "add the table to follow, as in `kernel_table = main`");
	config_interfaces(config, &interfaces);
	status = check_addresses(config, &interfaces, error);
	if (status == 0)
		status = check_neighbors(config, &interfaces, error);
	if (status == 0)
		status = check_routes(config, &interfaces, &census, error);
	if (status == 0)
		status = size_table(config, "max_routes", &routes->max_routes, census.prefixes[1],
				    is_router ? 16384 : 1024, error);
	if (status == 0)
		status = size_table(config, "max_routes6", &routes->max_routes6, census.prefixes[0],
				    is_router ? 8192 : 1024, error);
	return status;
}
