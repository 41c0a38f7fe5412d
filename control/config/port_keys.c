#include <strings.h>

#include "control/config/keys.h"

#define KEY(name, parse) "port", #name, config_parse_##parse, PORT_FIELD(name)

static const struct config_key keys[] = {
	{KEY(device, text)},
	{KEY(parent, text)},
	{KEY(vlan, count), .least = 1, .most = 4094},
	{KEY(role, choice), CHOICES("clients", "uplink")},
	{"port", "address", config_parse_prefixes, PORT_FIELD(addresses), .repeats = true},
	{KEY(mtu, count), .least = 576, .most = 9600, .preset = "1500"},
	{KEY(queue_size, count), .least = 64, .most = 32768, .preset = "1024"},
	{KEY(driver, choice), CHOICES("auto", "af_xdp", "af_packet"), .preset = "auto"},
	{0},
};

static int check_device(const struct config *config, const struct port_config *port,
			struct error *error)
{
	if (port->parent || port->vlan)
		return config_fail(config, port->section, port->parent ? "parent" : "vlan", error,
				   "a port has either a device, or a parent and a vlan");
	for (const struct port_config *other = config->ports; other < port; other++)
		if (other->device && strcmp(other->device, port->device) == 0)
			return config_fail(config, port->section, "device", error,
					   "[%s] has that device already", other->section);
	return 0;
}

static int attach_to_parent(struct config *config, struct port_config *port, struct error *error)
{
	const struct port_config *parent = config->ports, *end = parent + config->port_count;

	if (config->appliance.mode != CONFIG_MODE_ROUTER)
		return config_fail(config, port->section, "parent", error,
				   "sub-interfaces need mode = router; a bridge passes all VLANs");
	if (!port->vlan)
		return config_fail(config, port->section, "parent", error,
				   "add the tag, as in `vlan = 10`");
	while (parent < end && (!parent->device || strcasecmp(parent->name, port->parent) != 0))
		parent++;
	if (parent == end)
		return config_fail(config, port->section, "parent", error,
				   "there is no [port.%s] with a device", port->parent);

	port->parent_index = parent - config->ports;
	if (!config_is_set(config, port->section, "mtu"))
		port->mtu = parent->mtu;
	if (port->mtu > parent->mtu)
		return config_fail(config, port->section, "mtu", error,
				   "that is more than the %u of [%s]", parent->mtu,
				   parent->section);
	for (const struct port_config *other = config->ports; other < port; other++)
		if (other->vlan == port->vlan && other->parent_index == port->parent_index)
			return config_fail(config, port->section, "vlan", error,
					   "[%s] has that VLAN already", other->section);
	return 0;
}

static int finish_port(struct config *config, struct port_config *port, struct error *error)
{
	/* Answering on the wrong side would open the cache to strangers, so doubt means uplink. */
	if (!config_is_set(config, port->section, "role"))
		port->role = strncmp(port->name, "lan", 3) && strncmp(port->name, "client", 6)
				     ? CONFIG_ROLE_UPLINK
				     : CONFIG_ROLE_CLIENTS;
	if (port->device)
		return check_device(config, port, error);
	if (port->parent)
		return attach_to_parent(config, port, error);
	return config_fail(config, port->section, "device", error,
			   "missing; name an interface, a PCI address or a DPDK virtual device");
}

static int check_bridge(const struct config *config, struct error *error)
{
	const struct port_config *ports = config->ports;

	if (config->port_count != 2)
		return config_fail(config, "appliance", "mode", error,
				   "a bridge has two [port.NAME] sections, and there %s %u",
				   config->port_count == 1 ? "is" : "are", config->port_count);
	if (ports[0].role == CONFIG_ROLE_CLIENTS || ports[1].role == CONFIG_ROLE_CLIENTS)
		return 0;
	for (unsigned i = 0; i < 2; i++)
		if (!config_is_set(config, ports[i].section, "role"))
			return config_fail(config, ports[i].section, "role", error,
					   "missing; give the port that faces the clients "
					   "`role = clients`");
	return 0;
}

static int finish(struct config *config, struct error *error)
{
	int status = 0;

	for (unsigned i = 0; !status && i < config->port_count; i++)
		status = finish_port(config, &config->ports[i], error);
	if (status)
		return status;
	if (config->appliance.mode == CONFIG_MODE_BRIDGE)
		return check_bridge(config, error);
	if (config->port_count == 0)
		return config_fail(config, "appliance", "mode", error,
				   "a router needs at least one [port.NAME] section");
	return 0;
}

const struct config_table port_table = {.keys = keys, .finish = finish};

unsigned config_device_index(const struct config *config, const struct port_config *port)
{
	unsigned index = 0;

	if (!port->device)
		port = &config->ports[port->parent_index];
	for (const struct port_config *earlier = config->ports; earlier < port; earlier++)
		index += earlier->device != NULL;
	return index;
}
