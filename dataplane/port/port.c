#include "dataplane/port/port.h"

#include <dlfcn.h>
#include <rte_ethdev.h>
#include <rte_pci.h>
#include <unistd.h>

#include "dataplane/port/device.h"
#include "dataplane/port/linux.h"
#include "dataplane/port/pool.h"
#include "dataplane/worker/ring.h"
#include "dataplane/worker/worker.h"
#include "lib/error/log.h"

#define AF_PACKET_FRAMES 2048

enum device_kind device_kind_of(const char *device)
{
	char name[PORT_NAME_SIZE];
	struct rte_pci_addr address;

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(device, ","), device);
	if (rte_pci_addr_parse(name, &address) == 0)
		return DEVICE_PCI;
	/* An interface may well be called `net_lan`. */
	if (linux_interface_describe(device, &(struct linux_interface){0}, NULL) == 0)
		return DEVICE_LINUX;
	if (strchr(device, ',') || strncmp(name, "net_", 4) == 0 ||
	    strncmp(name, "eth_vhost", 9) == 0 || strncmp(name, "virtio_user", 11) == 0)
		return DEVICE_VIRTUAL;
	return DEVICE_LINUX;
}

uint16_t port_planned_mtu(const struct port_parameters *parameters)
{
	struct linux_interface interface;

	if (parameters->mtu)
		return parameters->mtu;
	if (linux_interface_describe(parameters->device, &interface, NULL) == 0)
		return RTE_MIN(interface.mtu, (uint16_t)MAX_MTU);
	return RTE_ETHER_MTU;
}

size_t port_memory_bytes(const struct port_parameters *parameters,
			 const struct port_demands *demands)
{
	const size_t driver_bytes_per_queue = 1 << 20;
	unsigned queue_count =
		device_kind_of(parameters->device) == DEVICE_PCI ? demands->worker_count : 1;
	struct linux_interface interface;

	if (linux_interface_describe(parameters->device, &interface, NULL) == 0)
		queue_count = interface.queue_count;
	return pool_memory_bytes(demands->buffer_count + device_buffer_count(queue_count),
				 demands->largest_mtu) +
	       queue_count * driver_bytes_per_queue +
	       2 * ring_memory_bytes(FRAME_RING_SIZE, sizeof(void *));
}

/*
 * On every start, libbpf and libxdp remark on sections and file systems that do not matter. They
 * are loaded with the driver, so they are reached through it.
 */
static void silence_xdp_libraries(void)
{
	static const char *const setters[][2] = {
		{"libbpf.so.1", "libbpf_set_print"},
		{"libxdp.so.1", "libxdp_set_print"},
	};

	for (size_t i = 0; i < RTE_DIM(setters); i++) {
		void *library = dlopen(setters[i][0], RTLD_LAZY | RTLD_NOLOAD);
		void *(*set_print)(void *) = library ? dlsym(library, setters[i][1]) : NULL;

		if (set_print)
			set_print(NULL);
		if (library)
			dlclose(library);
	}
}

static int open_af_xdp(struct port *port, const struct linux_interface *interface,
		       const struct port_demands *demands, struct error *error)
{
	char arguments[sizeof(port->device) + 64];
	int result;

	if (interface->has_unpaired_queues)
		return error_set(
			error, ENOTSUP,
			"af_xdp cannot read all %u receive queues of %s. Run `ethtool -L %s rx 1`, "
			"on a veth after `tx 1` at its other end.",
			interface->queue_count, port->device, port->device);
	snprintf(arguments, sizeof(arguments), "net_af_xdp_port%u,iface=%s,queue_count=%u",
		 port->index, port->device, interface->queue_count);
	silence_xdp_libraries();
	result = device_open(port, arguments, demands, error);
	if (result == 0 && interface->strips_vlan_tags && !interface->is_veth)
		log_warning("port %s: %s strips VLAN tags before AF_XDP sees them. If the link is "
			    "tagged, run `ethtool -K %s rxvlan off`.",
			    port->name, port->device, port->device);
	return result;
}

static int open_af_packet(struct port *port, const struct linux_interface *interface,
			  const struct port_demands *demands, struct error *error)
{
	uint32_t frame_size = pool_frame_room(port->mtu);
	uint32_t block_size = RTE_MAX(frame_size, (uint32_t)getpagesize());
	char arguments[sizeof(port->device) + 128];

	snprintf(arguments, sizeof(arguments),
		 "net_af_packet_port%u,iface=%s,framesz=%u,blocksz=%u,framecnt=%u", port->index,
		 port->device, frame_size, block_size, AF_PACKET_FRAMES);
	if (device_open(port, arguments, demands, error) < 0)
		return error_set(
			error, EPERM,
			"cannot open %s, which takes root or CAP_NET_RAW and CAP_NET_ADMIN (%s)",
			port->device, error->message);

	/* The driver asks the kernel to reassemble them, and what comes out exceeds the MTU. */
	log_warning("port %s: af_packet loses fragmented IPv4 datagrams. Only af_xdp, or a DPDK "
		    "driver of the NIC's own, passes them.",
		    port->name);
	if (interface->is_veth)
		log_warning(
			"port %s: af_packet drops the oversized frames that segmentation offload "
			"makes, which stalls TCP and OTP. At the other end of %s, run `ethtool -K "
			"DEVICE tso off gso off tx-udp-segmentation off`.",
			port->name, port->device);
	if (interface->merges_frames)
		log_warning("port %s: af_packet drops the oversized frames that receive offload "
			    "makes. Run `ethtool -K %s gro off lro off`.",
			    port->name, port->device);
	return 0;
}

static int open_interface(struct port *port, enum linux_driver driver,
			  const struct port_demands *demands, struct error *error)
{
	struct linux_interface interface;
	int result = linux_interface_describe(port->device, &interface, error);

	if (result == 0)
		result = linux_interface_prepare(port->device, port->mtu, error);
	if (result < 0)
		return result;
	port->is_interface = true;
	port->made_promiscuous = !interface.is_promiscuous;

	if (driver != LINUX_DRIVER_AF_PACKET) {
		result = open_af_xdp(port, &interface, demands, error);
		if (result == 0 || driver == LINUX_DRIVER_AF_XDP)
			return result;
		log_warning("port %s: using af_packet, which is slower than af_xdp: %s", port->name,
			    error->message);
		device_close(port);
		pool_free(port);
	}
	return open_af_packet(port, &interface, demands, error);
}

int port_open(struct port *port, const struct port_parameters *parameters,
	      const struct port_demands *demands, struct error *error)
{
	int result;

	*port = (struct port){
		.index = demands->index,
		.mtu = port_planned_mtu(parameters),
		.queue_size = parameters->queue_size,
		.serves_clients = parameters->serves_clients,
		.from_workers = ring_create(FRAME_RING_SIZE, sizeof(void *), SOCKET_ID_ANY),
		.from_control = ring_create(FRAME_RING_SIZE, sizeof(void *), SOCKET_ID_ANY),
	};
	snprintf(port->name, sizeof(port->name), "%s", parameters->name);
	snprintf(port->device, sizeof(port->device), "%s", parameters->device);

	if (!port->from_workers || !port->from_control)
		result = error_set(error, ENOMEM, "DPDK has no memory left for its rings");
	else if (device_kind_of(parameters->device) == DEVICE_LINUX)
		result = open_interface(port, parameters->linux_driver, demands, error);
	else
		result = device_open(port, parameters->device, demands, error);
	if (result < 0) {
		port_stop(port);
		port_close(port);
	}
	return result;
}

void port_stop(struct port *port)
{
	device_close(port);
	frame_ring_free(port->from_workers);
	frame_ring_free(port->from_control);
	port->from_workers = port->from_control = NULL;
}

unsigned port_buffers_in_use(const struct port *port)
{
	unsigned count = rte_mempool_in_use_count(port->pool);

	return count > port->buffers_kept ? count - port->buffers_kept : 0;
}

void port_close(struct port *port)
{
	pool_free(port);
}

bool port_link_is_up(const struct port *port)
{
	struct rte_eth_link link;

	/* The kernel's two drivers call every started link up. */
	if (port->is_interface)
		return linux_interface_is_running(port->device);
	return rte_eth_link_get_nowait(port->device_id, &link) == 0 &&
	       link.link_status == RTE_ETH_LINK_UP;
}
