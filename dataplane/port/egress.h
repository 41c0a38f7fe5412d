/* One worker's way out through one port, with the frames that wait for it. That worker only. */
#pragma once

#include <rte_ethdev.h>

#include "dataplane/counters.h"
#include "dataplane/packet/packet.h"
#include "dataplane/port/port.h"

#define NO_QUEUE UINT16_MAX

struct egress {
	struct port *port;
	uint16_t queue; /* Or NO_QUEUE: then frames go through the port's `from_workers` ring. */
	bool congested; /* The port turned frames away at the last attempt. */
	uint32_t count;
	uint32_t capacity;
	uint64_t stalled_since; /* When it last took nothing after taking something, or 0. */
	uint64_t *drops;
	struct rte_mbuf **frames;
};

/* Offers frames to the port, ahead of those that wait. Returns how many it took. */
static inline unsigned egress_transmit(struct egress *egress, struct rte_mbuf **frames,
				       unsigned count)
{
	const struct port *port = egress->port;
	unsigned sent;

	if (likely(egress->queue != NO_QUEUE))
		sent = rte_eth_tx_burst(port->device_id, egress->queue, frames, count);
	else
		sent = rte_ring_mp_enqueue_burst(port->from_workers, (void **)frames, count, NULL);
	egress->congested = sent < count;
	return sent;
}

/* Queues a frame for the next flush, and takes ownership. False if it had to be dropped. */
static inline bool egress_send(struct egress *egress, struct rte_mbuf *frame)
{
	if (unlikely(egress->count == egress->capacity)) {
		egress->drops[DROP_port_congested]++;
		rte_pktmbuf_free(frame);
		return false;
	}
	egress->frames[egress->count++] = frame;
	return true;
}

/* Hands the port what it will take. Drops it all if the port has taken nothing for too long. */
void egress_flush(struct egress *egress, uint64_t now);

/* Moves frames from a ring to the queue while there is room. Returns how many. */
unsigned egress_collect(struct egress *egress, struct rte_ring *ring);

void egress_discard(struct egress *egress);
