/* A bridge with addresses is one more station on its link, reachable through both ports. */
#include <netinet/icmp6.h>

#include "dataplane/router/stages.h"

static bool solicits_own_address(const struct interface *bridge, const struct packet *packet)
{
	const uint8_t *payload = packet->bytes + packet->network_offset;
	size_t size = packet->frame->data_len - packet->network_offset;
	const struct ndp_message *ndp;
	struct ip_address target;

	if (packet_ether_type(packet) == RTE_BE16(RTE_ETHER_TYPE_ARP)) {
		if (size < sizeof(struct arp_message))
			return false;
		target = ip_address_from_ipv4(((const struct arp_message *)payload)->target);
		return interface_has_address(bridge, &target);
	}
	if (packet->ip_version != 6 || packet_ipv6(packet)->proto != IPPROTO_ICMPV6 ||
	    size < sizeof(struct ipv6_header) + sizeof(*ndp))
		return false;
	ndp = (const void *)(payload + sizeof(struct ipv6_header));
	target = ip_address_from_ipv6(ndp->target);
	return ndp->icmp.type == ND_NEIGHBOR_SOLICIT && interface_has_address(bridge, &target);
}

static void take_own_frames(void *context, struct worker *worker, struct burst *burst)
{
	const struct interface *bridge = &((struct router_tables *)context)->interfaces.items[0];

	for (unsigned i = 0; i < burst->count; i++) {
		struct packet *packet = &burst->packets[i];
		const struct mac_address *destination = (const void *)packet->bytes;

		if (!packet->frame || packet_vlan(packet))
			continue;
		if (unlikely(mac_equal(destination, &bridge->mac))) {
			if (packet->kind == PACKET_PLAIN)
				worker_punt(worker, packet);
			else
				punt_if_room(worker, packet);
		} else if (unlikely(mac_is_group(destination)) &&
			   solicits_own_address(bridge, packet)) {
			worker_punt(worker, packet);
		}
	}
}

struct routing_stages bridge_stages(struct router_tables *tables)
{
	return (struct routing_stages){.look_up = take_own_frames, .context = tables};
}
