/* Setting up the DPDK device behind a port. */
#pragma once

#include "dataplane/port/port.h"

/* An upper bound on the buffers that a device with so many queues keeps in its rings. */
unsigned device_buffer_count(unsigned queue_count);

/*
 * Probes and starts a device, given as `0000:03:00.0` or `net_memif0,role=server`, and makes its
 * pool. After a failure, close the device and free the pool.
 */
int device_open(struct port *port, const char *arguments, const struct port_demands *demands,
		struct error *error);

void device_close(struct port *port);
