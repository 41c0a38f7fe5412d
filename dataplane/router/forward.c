#include "dataplane/router/forward.h"

#include "dataplane/router/next_hop.h"
#include "lib/net/checksum.h"

/* What a worker may give the control thread only so that it sends an ICMP error. */
#define ERROR_INTERVAL_NS 50000
#define ERROR_BURST	  256

void router_refuse(struct router_tables *tables, struct worker *worker, struct packet *packet,
		   enum fate reason)
{
	uint64_t *paid_until = &tables->error_budgets[worker->index].paid_until;
	uint64_t interval = worker_cycles(worker, ERROR_INTERVAL_NS);

	*paid_until = RTE_MAX(*paid_until, worker->now);
	if (*paid_until - worker->now >= ERROR_BURST * interval) {
		worker_drop(worker, packet, reason);
		return;
	}
	*paid_until += interval;
	punt_if_room(worker, packet);
}

static inline unsigned datagram_size_of(const struct packet *packet)
{
	if (packet->ip_version == 4)
		return rte_be_to_cpu_16(packet_ipv4(packet)->total_length);
	return sizeof(struct rte_ipv6_hdr) + rte_be_to_cpu_16(packet_ipv6(packet)->payload_len);
}

static inline void decrement_hop_limit(const struct packet *packet)
{
	struct rte_ipv4_hdr *ip = packet_ipv4(packet);
	uint32_t checksum;

	if (packet->ip_version == 6) {
		packet_ipv6(packet)->hop_limits--;
		return;
	}
	/* RFC 1624: the result is never 0xffff. */
	checksum = ip->hdr_checksum + RTE_BE16(0x0100);
	ip->hdr_checksum = checksum + (checksum >= 0xffff);
	ip->time_to_live--;
}

/* Adds, changes or removes the tag, and cuts off what follows the datagram. Keeps its priority. */
static __rte_noinline struct ethernet_header *reframe(const struct packet *packet, uint16_t vlan,
						      unsigned size)
{
	struct rte_mbuf *frame = packet->frame;
	unsigned header_size = RTE_ETHER_HDR_LEN + (vlan ? sizeof(struct vlan_header) : 0);
	uint8_t *start = packet->bytes + packet->network_offset - header_size;
	struct ethernet_header *ethernet = (void *)start;
	struct vlan_header *tag = (void *)(ethernet + 1);

	frame->data_off += start - packet->bytes;
	frame->pkt_len = frame->data_len = header_size + size;
	if (vlan) {
		uint16_t kept =
			packet->flags & PACKET_TAGGED ? be16toh(tag->tag) & ~VLAN_ID_MASK : 0;

		ethernet->type = RTE_BE16(RTE_ETHER_TYPE_VLAN);
		tag->tag = htobe16(kept | vlan);
	}
	return ethernet;
}

static __rte_always_inline void send_to(struct router_tables *tables, struct worker *worker,
					struct packet *packet, union next_hop next_hop)
{
	const struct link *link = &tables->links[next_hop.interface];
	struct ethernet_header *ethernet = (void *)packet->bytes;
	unsigned size = datagram_size_of(packet);

	if (unlikely(!next_hop.word || size > link->mtu)) {
		punt_if_room(worker, packet);
		return;
	}
	decrement_hop_limit(packet);
	if (unlikely(link->vlan || packet->flags & PACKET_TAGGED ||
		     packet->frame->data_len > link->mtu + RTE_ETHER_HDR_LEN))
		ethernet = reframe(packet, link->vlan, size);
	ethernet->destination = next_hop.mac;
	ethernet->source = link->mac;
	if (unlikely(!worker_send(worker, next_hop.port, packet_take(packet, packet->fate))))
		packet->fate = DROP_port_congested;
}

/* For destinations on a connected subnet, whose neighbours are found in one lookup. */
static void send_to_hosts(struct router_tables *tables, struct worker *worker,
			  struct packet **packets, unsigned count)
{
	struct neighbor_key keys[BURST_SIZE];
	const void *key_pointers[BURST_SIZE];
	void *neighbors[BURST_SIZE];
	uint64_t found;

	for (unsigned i = 0; i < count; i++) {
		keys[i] = neighbor_key_of(&tables->groups[packets[i]->route],
					  packet_destination(packets[i]));
		key_pointers[i] = &keys[i];
	}
	rte_hash_lookup_bulk_data(tables->neighbors, key_pointers, count, &found, neighbors);
	for (unsigned i = 0; i < count; i++) {
		if (found >> i & 1)
			send_to(tables, worker, packets[i],
				adjacency_use(&tables->adjacencies[(uintptr_t)neighbors[i]]));
		else
			punt_if_room(worker, packets[i]);
	}
}

void router_forward(void *context, struct worker *worker, struct burst *burst)
{
	struct router_tables *tables = context;
	struct packet *for_hosts[BURST_SIZE];
	unsigned host_count = 0;

	for (unsigned i = 0, count = burst->count; i < count; i++) {
		struct packet *packet = &burst->packets[i];
		const struct route_group *group;

		if (!packet->frame)
			continue;
		group = &tables->groups[packet->route];
		if (likely(group->kind == ROUTE_GATEWAY))
			send_to(tables, worker, packet,
				next_hop_of_gateway(tables, group,
						    packet->bytes + packet->network_offset,
						    datagram_size_of(packet)));
		else if (group->kind == ROUTE_CONNECTED)
			for_hosts[host_count++] = packet;
		else
			router_refuse(tables, worker, packet, DROP_no_route);
	}
	if (host_count)
		send_to_hosts(tables, worker, for_hosts, host_count);
}
