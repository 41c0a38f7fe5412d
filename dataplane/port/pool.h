/* A port's packet buffers. Each holds a whole frame, so that no frame is ever a chain. */
#pragma once

#include "dataplane/port/port.h"

/* AF_XDP gives a frame one page, less the kernel's headroom and ours. */
#define XDP_LARGEST_MTU 3000

/* The room for a frame that arrives on a port with this MTU, after any driver's own header. */
uint32_t pool_frame_room(uint16_t mtu);

size_t pool_memory_bytes(unsigned count, uint16_t mtu);

/* These set `port->pool`, and return 0 or -ENOMEM. */
int pool_create(struct port *port, unsigned count, uint16_t mtu, int socket);

/* One buffer a page, in one stretch of memory: the kernel takes it as an array of frames. */
int pool_create_for_xdp(struct port *port, unsigned count, int socket);

void pool_free(struct port *port);
