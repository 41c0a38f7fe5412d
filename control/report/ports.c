#include <rte_ethdev.h>

#include "control/config/config.h"
#include "control/report/report.h"
#include "control/socket/socket.h"
#include "control/stats/stats.h"

#define PORT_ROW(X)                                                                              \
	X(rx_packets, COUNTER, "Frames received")                                                \
	X(rx_bytes, COUNTER, "Bytes received")                                                   \
	X(tx_packets, COUNTER, "Frames sent")                                                    \
	X(tx_bytes, COUNTER, "Bytes sent")                                                       \
	X(rx_missed, COUNTER, "Frames lost because the receive queue was full or had no buffer") \
	X(rx_errors, COUNTER, "Frames received damaged")                                         \
	X(tx_errors, COUNTER, "Frames that the device failed to send")                           \
	X(link_up, GAUGE, "1 while the link is up")                                              \
	X(free_buffers, GAUGE, "Packet buffers in the port's pool")

struct port_row {
	PORT_ROW(STATS_FIELD)
};

static struct port_row measure(const struct port *port)
{
	struct rte_eth_stats device = {0};

	rte_eth_stats_get(port->device_id, &device);
	return (struct port_row){
		.rx_packets = device.ipackets,
		.rx_bytes = device.ibytes,
		.tx_packets = device.opackets,
		.tx_bytes = device.obytes,
		.rx_missed = device.imissed + device.rx_nombuf,
		.rx_errors = device.ierrors,
		.tx_errors = device.oerrors,
		.link_up = port_link_is_up(port),
		.free_buffers = rte_mempool_avail_count(port->pool),
	};
}

static bool read_port(void *context, struct stats_row *row)
{
	const struct dataplane *dataplane = context;

	if (row->index >= dataplane->port_count)
		return false;
	snprintf(row->label, sizeof(row->label), "%s", dataplane->ports[row->index].name);
	*(struct port_row *)row->values = measure(&dataplane->ports[row->index]);
	return true;
}

static json_t *describe_addresses(const struct config_prefixes *addresses)
{
	char text[IP_PREFIX_TEXT_SIZE];
	json_t *list = json_array();

	for (size_t i = 0; i < addresses->count; i++)
		json_array_append_new(list,
				      json_string(ip_prefix_format(&addresses->items[i], text)));
	return list;
}

/* `port` is the section's own, or for a sub-interface its parent's. */
static json_t *describe(const struct port_config *section, const struct port *port)
{
	struct port_row row = measure(port);
	char mac[RTE_ETHER_ADDR_FMT_SIZE];
	json_t *item;

	rte_ether_format_addr(mac, sizeof(mac), &port->mac);
	item = json_pack("{s:s, s:s, s:s, s:s, s:s, s:s, s:i, s:i, s:o}", "name", section->name,
			 "device", port->device, "driver", port->driver, "role",
			 section->role == CONFIG_ROLE_CLIENTS ? "clients" : "uplink", "link",
			 row.link_up ? "up" : "down", "mac", mac, "mtu",
			 section->device ? (int)port->mtu : (int)section->mtu, "queues",
			 port->queue_count, "addresses", describe_addresses(&section->addresses));
	if (!section->device) {
		json_object_set_new(item, "parent", json_string(port->name));
		json_object_set_new(item, "vlan", json_integer(section->vlan));
		return item;
	}
#define X(name, kind, help) json_object_set_new(item, #name, json_integer((json_int_t)row.name));
	PORT_ROW(X)
#undef X
	return item;
}

static int list_ports(void *context, struct control_call *call, struct error *error)
{
	const struct appliance *appliance = context;
	const struct config *config = appliance->config;
	json_t *list = json_array();

	for (unsigned i = 0; i < config->port_count; i++) {
		const struct port_config *section = &config->ports[i];
		const struct port *port =
			&appliance->dataplane->ports[config_device_index(config, section)];

		json_array_append_new(list, describe(section, port));
	}
	json_object_set_new(call->reply, "ports", list);
	return 0;
}

int report_ports(struct report *report)
{
	static const struct stats_declaration declarations[] = {PORT_ROW(STATS_DECLARE){0}};
	struct appliance *appliance = report->appliance;
	const struct stats_group group = {
		.shape = STATS_ROWS,
		.name = "ports",
		.label = "port",
		.declarations = declarations,
		.read = read_port,
		.context = appliance->dataplane,
	};
	int result = stats_register(appliance->stats, &group);

	return result < 0 ? result
			  : control_socket_register(appliance->server, "port list", list_ports,
						    appliance);
}
