/* The router's part in a worker's pipeline. */
#pragma once

#include "dataplane/router/tables.h"
#include "dataplane/worker/worker.h"
#include "lib/router/datagram.h"

/* Checks headers, looks up routes and forwards. The control thread gets all that is unusual. */
struct routing_stages router_stages(struct router_tables *tables);

/* Only takes the frames for a bridge's own addresses. */
struct routing_stages bridge_stages(struct router_tables *tables);

/*
 * Sends a datagram from the own address `message->source`, in either mode. Workers only. Returns
 * false if that cannot be done at once: no route, no resolved neighbour, no buffer, or above the
 * MTU. router_send_udp() on the control thread deals with those.
 */
bool router_send_udp_now(struct worker *worker, const struct udp_message *message);

/*
 * Gives a frame to the control thread if its ring is at most half full. The other half is kept
 * for ARP and neighbour discovery, without which a flood for a new neighbour would never end.
 */
static inline void punt_if_room(struct worker *worker, struct packet *packet)
{
	if (rte_ring_count(worker->rings.punted) < FRAME_RING_SIZE / 2)
		worker_punt(worker, packet);
	else
		worker_drop(worker, packet, DROP_control_busy);
}
