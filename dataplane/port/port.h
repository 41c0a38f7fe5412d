/* An Ethernet port, whichever driver is behind it. Opened and closed by the control thread. */
#pragma once

#include <rte_ether.h>
#include <rte_mempool.h>
#include <rte_ring.h>
#include <stdbool.h>

#include "lib/error/error.h"

#define MAX_PORTS	32
#define MAX_PORT_QUEUES 64
#define MAX_MTU		9600
#define PORT_NAME_SIZE	64

/* What a frame may have beyond the MTU: the Ethernet header and two VLAN tags. */
#define FRAME_OVERHEAD (RTE_ETHER_HDR_LEN + 2 * sizeof(struct rte_vlan_hdr))

/* A pool's header with its per-core caches, and the page that aligning it may waste. */
#define MEMPOOL_OVERHEAD_BYTES (RTE_MAX_LCORE * sizeof(struct rte_mempool_cache) + (1 << 16))

enum device_kind {
	DEVICE_PCI,
	DEVICE_VIRTUAL,
	DEVICE_LINUX,
};

enum linux_driver {
	LINUX_DRIVER_AUTO,
	LINUX_DRIVER_AF_XDP,
	LINUX_DRIVER_AF_PACKET,
};

struct port_parameters {
	const char *name;
	const char *device;
	enum linux_driver linux_driver;
	bool serves_clients;
	uint16_t mtu;	     /* 0: a Linux interface's own, otherwise 1,500. */
	uint32_t queue_size; /* Frames that each worker keeps waiting for the port. */
};

/* What the dataplane as a whole asks of a port. */
struct port_demands {
	unsigned index;
	unsigned worker_count;
	unsigned buffer_count; /* Beyond those that the driver keeps. */
	uint16_t largest_mtu;  /* Of all ports: any buffer may leave by any port. */
	bool promiscuous;
	int pool_socket; /* SOCKET_ID_ANY: the device's own. */
};

struct port {
	uint16_t device_id; /* DPDK's number for it. */
	uint8_t index;	    /* Ours, and what every received frame carries as its `port`. */
	uint16_t mtu;
	uint16_t queue_count;
	uint32_t queue_size;
	bool serves_clients;
	bool has_unfinished_checksums; /* Its frames come from a Linux kernel. */
	bool copies_on_transmit;       /* It takes chains, and is done with them on return. */
	struct rte_ether_addr mac;
	struct rte_mempool *pool;
	struct rte_ring *from_workers; /* From the workers that have no queue of this port. */
	struct rte_ring *from_control;

	unsigned buffers_kept;		       /* Those that the driver never gives back. */
	const struct rte_memzone *pool_memory; /* Where the pool does not own its memory. */
	struct rte_device *attached;
	bool started;
	bool is_interface; /* `device` is a Linux interface. */
	bool made_promiscuous;
	const char *driver;
	char name[PORT_NAME_SIZE];
	char device[256];
};

enum device_kind device_kind_of(const char *device);

/* The MTU that port_open() will give a port. */
uint16_t port_planned_mtu(const struct port_parameters *parameters);

/* An upper bound on the DPDK memory that port_open() takes. */
size_t port_memory_bytes(const struct port_parameters *parameters,
			 const struct port_demands *demands);

/* Attaches, configures and starts the device. After a failure there is nothing to close. */
int port_open(struct port *port, const struct port_parameters *parameters,
	      const struct port_demands *demands, struct error *error);

/* Closes the device, which gives back the packet buffers that it holds. */
void port_stop(struct port *port);

/* Out of the pool, not counting `buffers_kept`. Once every port has stopped, these are leaks. */
unsigned port_buffers_in_use(const struct port *port);

/* Frees the pool. Call it once every port has stopped, since one may hold buffers of another. */
void port_close(struct port *port);

bool port_link_is_up(const struct port *port);
