#include "dataplane/port/device.h"

#include <rte_dev.h>
#include <rte_devargs.h>
#include <rte_ethdev.h>

#include "dataplane/packet/packet.h"
#include "dataplane/port/pool.h"
#include "lib/error/log.h"

#define RECEIVE_DESCRIPTORS  2048
#define TRANSMIT_DESCRIPTORS 1024

/* What DPDK's AF_XDP driver puts in each fill ring, and does not take back when it closes. */
#define XDP_FILL_RING_SIZE 2048

/* What we know about a driver beyond what it says of itself. */
struct driver_traits {
	const char *name;
	bool is_software;	 /* Its MTU is whatever its buffers hold, whatever it claims. */
	bool faces_kernel;	 /* Its frames may have unfinished checksums. */
	bool copies_on_transmit; /* See struct port. */
	bool is_xdp;
};

static const struct driver_traits *traits_of(const char *driver)
{
	static const struct driver_traits known[] = {
		{"net_af_xdp", .is_software = true, .faces_kernel = true, .is_xdp = true},
		{"net_af_packet", .is_software = true, .faces_kernel = true,
		 .copies_on_transmit = true},
		{"net_memif", .is_software = true, .copies_on_transmit = true},
		{"net_vhost", .is_software = true, .copies_on_transmit = true},
		{"net_ring", .is_software = true},
		{"net_null", .is_software = true},
		{"net_pcap", .is_software = true},
		{0},
	};
	const struct driver_traits *traits = known;

	while (traits->name && strcmp(traits->name, driver) != 0)
		traits++;
	return traits;
}

unsigned device_buffer_count(unsigned queue_count)
{
	return queue_count * (RECEIVE_DESCRIPTORS + 3 * TRANSMIT_DESCRIPTORS);
}

static bool find_probed(struct port *port, const char *arguments)
{
	struct rte_dev_iterator iterator;
	char name[RTE_ETH_NAME_MAX_LEN];
	uint16_t id;
	bool found = false;

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(arguments, ","), arguments);
	RTE_ETH_FOREACH_MATCHING_DEV(id, name, &iterator)
	{
		if (!found)
			port->device_id = id;
		found = true;
	}
	return found;
}

static int probe(struct port *port, const char *arguments, struct rte_eth_dev_info *info,
		 struct error *error)
{
	/* The EAL has already probed the PCI devices. */
	if ((device_kind_of(arguments) != DEVICE_PCI && rte_dev_probe(arguments) < 0) ||
	    !find_probed(port, arguments) || rte_eth_dev_info_get(port->device_id, info) < 0) {
		if (device_kind_of(arguments) == DEVICE_PCI)
			return error_set(
				error, ENODEV,
				"DPDK cannot take this device. Bind it with `dpdk-devbind.py "
				"--bind=vfio-pci %.*s`, and install its librte-net-* driver.",
				(int)strcspn(arguments, ","), arguments);
		return error_set(error, ENODEV,
				 "DPDK cannot create `%s`. Check its arguments, and that its "
				 "librte-net-* driver is installed.",
				 arguments);
	}
	port->attached = info->device;
	port->driver = info->driver_name;
	return 0;
}

static struct rte_eth_conf plan(const struct port *port, const struct rte_eth_dev_info *info)
{
	const uint64_t checksums = RTE_ETH_RX_OFFLOAD_IPV4_CKSUM | RTE_ETH_RX_OFFLOAD_UDP_CKSUM;
	uint64_t hashes =
		(RTE_ETH_RSS_IP | RTE_ETH_RSS_UDP | RTE_ETH_RSS_TCP) & info->flow_type_rss_offloads;
	struct rte_eth_conf conf = {0};

	if (!traits_of(port->driver)->is_software)
		conf.rxmode.mtu = port->mtu;
	if (port->queue_count > 1 && hashes) {
		conf.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
		conf.rx_adv_conf.rss_conf.rss_hf = hashes;
	}
	/*
	 * Only both together save any work. Virtio offers only UDP's, and there it would invite the
	 * host to leave checksums unfinished.
	 */
	if ((info->rx_offload_capa & checksums) == checksums)
		conf.rxmode.offloads = checksums;
	if (port->copies_on_transmit)
		conf.txmode.offloads = info->tx_offload_capa & RTE_ETH_TX_OFFLOAD_MULTI_SEGS;
	return conf;
}

static unsigned choose_queue_count(const struct rte_eth_dev_info *info, unsigned worker_count)
{
	/* The kernel fills every queue of its two drivers, so none may be left unread. */
	if (traits_of(info->driver_name)->faces_kernel)
		return info->max_rx_queues;
	if (!(info->flow_type_rss_offloads & RTE_ETH_RSS_IP))
		return 1;
	return RTE_MIN(worker_count, (unsigned)RTE_MIN(info->max_rx_queues, info->max_tx_queues));
}

static int start_queues(struct port *port, int socket)
{
	uint16_t receive = RECEIVE_DESCRIPTORS, transmit = TRANSMIT_DESCRIPTORS;
	int result = rte_eth_dev_adjust_nb_rx_tx_desc(port->device_id, &receive, &transmit);

	for (uint16_t queue = 0; result == 0 && queue < port->queue_count; queue++) {
		result = rte_eth_rx_queue_setup(port->device_id, queue, receive, socket, NULL,
						port->pool);
		if (result == 0)
			result = rte_eth_tx_queue_setup(port->device_id, queue, transmit, socket,
							NULL);
	}
	return result < 0 ? result : rte_eth_dev_start(port->device_id);
}

/* A bridge needs every frame, and a router the multicast of neighbour discovery. */
static void listen_widely(struct port *port, bool promiscuous)
{
	const struct driver_traits *traits = traits_of(port->driver);

	rte_eth_allmulticast_enable(port->device_id);
	if (!promiscuous && !traits->faces_kernel)
		return;
	if (rte_eth_promiscuous_enable(port->device_id) < 0 && !traits->is_software)
		log_warning("port %s cannot be made promiscuous, so frames for other addresses may "
			    "not reach it",
			    port->name);
}

int device_open(struct port *port, const char *arguments, const struct port_demands *demands,
		struct error *error)
{
	const struct driver_traits *traits;
	struct rte_eth_dev_info info;
	struct rte_eth_conf conf;
	int socket, pool_socket, result = probe(port, arguments, &info, error);
	unsigned count;

	if (result < 0)
		return result;
	traits = traits_of(port->driver);
	if (traits->is_xdp && demands->largest_mtu > XDP_LARGEST_MTU)
		return error_set(error, ERANGE, "AF_XDP takes no MTU above %u", XDP_LARGEST_MTU);
	if (!traits->is_software && port->mtu > info.max_mtu)
		return error_set(error, ERANGE, "%s takes no MTU above %u", port->driver,
				 info.max_mtu);

	port->has_unfinished_checksums = traits->faces_kernel;
	port->copies_on_transmit =
		traits->copies_on_transmit && !strstr(arguments, "zero-copy=yes");
	port->queue_count = choose_queue_count(&info, demands->worker_count);
	if (port->queue_count > MAX_PORT_QUEUES)
		return error_set(error, ERANGE, "it has more than %u queues", MAX_PORT_QUEUES);

	socket = rte_eth_dev_socket_id(port->device_id);
	pool_socket = demands->pool_socket == SOCKET_ID_ANY ? socket : demands->pool_socket;
	count = demands->buffer_count + device_buffer_count(port->queue_count);
	if ((traits->is_xdp ? pool_create_for_xdp(port, count, pool_socket)
			    : pool_create(port, count, demands->largest_mtu, pool_socket)) < 0)
		return error_set(error, ENOMEM,
				 "DPDK has no memory left for %u packet buffers. Reserve more huge "
				 "pages on the device's NUMA node, or set hugepages = off.",
				 count);

	conf = plan(port, &info);
	result =
		rte_eth_dev_configure(port->device_id, port->queue_count, port->queue_count, &conf);
	if (result == 0)
		result = start_queues(port, socket);
	if (result < 0)
		return error_set(error, -result, "%s cannot start it: %s", port->driver,
				 traits->is_xdp ? "the kernel refused the socket or its program"
						: rte_strerror(-result));

	port->started = true;
	port->buffers_kept = traits->is_xdp ? port->queue_count * XDP_FILL_RING_SIZE : 0;
	rte_eth_macaddr_get(port->device_id, &port->mac);
	listen_widely(port, demands->promiscuous);
	return 0;
}

static void device_stop(struct port *port)
{
	struct rte_mbuf *none[1];

	if (!port->started)
		return;
	/* AF_XDP frees the buffers that it has sent only when it is asked to send again. */
	for (uint16_t queue = 0; traits_of(port->driver)->is_xdp && queue < port->queue_count;
	     queue++)
		rte_eth_tx_burst(port->device_id, queue, none, 0);
	if (port->made_promiscuous)
		rte_eth_promiscuous_disable(port->device_id);
	rte_eth_dev_stop(port->device_id);
	port->started = false;
}

void device_close(struct port *port)
{
	device_stop(port);
	if (port->attached) {
		rte_eth_dev_close(port->device_id);
		rte_dev_remove(port->attached);
		port->attached = NULL;
	}
}
