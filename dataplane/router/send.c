#include "dataplane/router/next_hop.h"
#include "dataplane/router/stages.h"

static union next_hop find_next_hop(struct router_tables *tables, const struct datagram *datagram)
{
	const struct route_group *group =
		&tables->groups[fib_look_up(&tables->fib, datagram->destination)];
	struct neighbor_key key;
	void *found;

	if (group->kind == ROUTE_GATEWAY)
		return next_hop_of_gateway(tables, group, datagram->bytes, datagram->size);
	if (group->kind != ROUTE_CONNECTED)
		return (union next_hop){0};
	key = neighbor_key_of(group, datagram->destination);
	if (rte_hash_lookup_data(tables->neighbors, &key, &found) < 0)
		return (union next_hop){0};
	return adjacency_use(&tables->adjacencies[(uintptr_t)found]);
}

static void add_ethernet(struct rte_mbuf *frame, const struct link *link, union next_hop next_hop,
			 uint16_t type)
{
	if (link->vlan) {
		*(struct vlan_header *)rte_pktmbuf_prepend(frame, sizeof(struct vlan_header)) =
			(struct vlan_header){htobe16(link->vlan), htobe16(type)};
		type = ETHERTYPE_VLAN_CODE;
	}
	*(struct ethernet_header *)rte_pktmbuf_prepend(frame, sizeof(struct ethernet_header)) =
		(struct ethernet_header){next_hop.mac, link->mac, htobe16(type)};
}

/* Returns the port to send it by, or -1. */
static int write_frame(struct worker *worker, struct rte_mbuf *frame,
		       const struct udp_message *message)
{
	struct router_tables *tables = worker->dataplane->hooks.routing.context;
	size_t size = datagram_header_size(&message->destination) + sizeof(struct udp_header) +
		      message->size;
	struct datagram datagram;
	union next_hop next_hop;

	if (!tables || size > rte_pktmbuf_tailroom(frame))
		return -1;
	datagram = datagram_make_udp((uint8_t *)rte_pktmbuf_append(frame, size), message);
	next_hop = find_next_hop(tables, &datagram);
	if (!next_hop.word || next_hop.port >= MAX_PORTS ||
	    size > tables->links[next_hop.interface].mtu)
		return -1;
	add_ethernet(frame, &tables->links[next_hop.interface], next_hop,
		     datagram.ipv4 ? ETHERTYPE_IPV4_CODE : ETHERTYPE_IPV6_CODE);
	return next_hop.port;
}

bool router_send_udp_now(struct worker *worker, const struct udp_message *message)
{
	struct rte_mbuf *frame = rte_pktmbuf_alloc(worker->dataplane->ports[0].pool);
	int port = frame ? write_frame(worker, frame, message) : -1;

	if (port < 0) {
		rte_pktmbuf_free(frame);
		return false;
	}
	return worker_send(worker, port, frame);
}
