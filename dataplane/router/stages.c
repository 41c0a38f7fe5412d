#include "dataplane/router/stages.h"

#include "dataplane/router/forward.h"
#include "lib/net/checksum.h"
#include "lib/router/scope.h"

/* The addresses of a burst, gathered for one lookup of each IP version. */
struct lookups {
	unsigned ipv4_count, ipv6_count;
	struct packet *ipv4_packets[BURST_SIZE], *ipv6_packets[BURST_SIZE];
	uint32_t ipv4[BURST_SIZE];
	struct ip_address ipv6[BURST_SIZE];
	uint64_t ipv4_groups[BURST_SIZE], ipv6_groups[BURST_SIZE];
};

static inline unsigned interface_of(const struct router_tables *tables, const struct packet *packet)
{
	if (likely(!(packet->flags & PACKET_TAGGED)))
		return tables->untagged_interface[packet->port];
	return tables->tagged_interface[packet->port][packet_vlan(packet)];
}

static void take_own(struct worker *worker, struct packet *packet)
{
	if (packet->ip_version == 0 ||
	    (packet->ip_version == 6 && packet_ipv6(packet)->hop_limits == UINT8_MAX))
		worker_punt(worker, packet);
	else
		punt_if_room(worker, packet);
}

/* For a frame that is not IP sent to the interface's own MAC. */
static __rte_noinline void set_aside(const struct link *link, struct worker *worker,
				     struct packet *packet)
{
	const struct mac_address *destination = (const void *)packet->bytes;
	uint16_t type = rte_be_to_cpu_16(packet_ether_type(packet));

	if (!mac_is_group(destination) && !mac_equal(destination, &link->mac))
		worker_drop(worker, packet, DROP_not_for_us);
	else if (packet->ip_version || type == RTE_ETHER_TYPE_ARP)
		take_own(worker, packet);
	else if (type == RTE_ETHER_TYPE_IPV4 || type == RTE_ETHER_TYPE_IPV6)
		worker_drop(worker, packet, DROP_bad_ip_header);
	else
		worker_drop(worker, packet, DROP_no_interface);
}

static inline unsigned room_for_datagram(const struct packet *packet)
{
	return packet->frame->data_len - packet->network_offset;
}

static inline bool ipv4_header_is_sound(const struct packet *packet, unsigned header_size)
{
	const struct rte_ipv4_hdr *ip = packet_ipv4(packet);
	unsigned size = rte_be_to_cpu_16(ip->total_length);

	return size >= header_size && size <= room_for_datagram(packet) &&
	       checksum_finish(checksum_add(0, ip, header_size)) == 0;
}

/* These two take the packet unless its header is fit for the fast path. */
static inline bool check_ipv4(struct worker *worker, struct packet *packet)
{
	const struct rte_ipv4_hdr *ip = packet_ipv4(packet);
	bool sound;

	if (likely(ip->version_ihl == RTE_IPV4_VHL_DEF)) {
		/* Parsing has checked a request's lengths and checksums. */
		sound = packet->kind == PACKET_REQUEST || ipv4_header_is_sound(packet, sizeof(*ip));
	} else if (packet->kind != PACKET_PLAIN && packet->flags & PACKET_OPTION_FORM) {
		sound = ipv4_header_is_sound(packet, sizeof(*ip) + OTP_OPTION_SIZE);
	} else {
		punt_if_room(worker, packet);
		return false;
	}

	if (unlikely(!sound))
		worker_drop(worker, packet, DROP_bad_ip_header);
	else if (unlikely(!ipv4_is_routable(ip->src_addr) || !ipv4_is_routable(ip->dst_addr)))
		take_own(worker, packet);
	return packet->frame;
}

static inline bool check_ipv6(struct worker *worker, struct packet *packet)
{
	const struct ipv6_header *ip = (const void *)packet_ipv6(packet);

	if (unlikely(packet->bytes[packet->network_offset] >> 4 != 6 ||
		     sizeof(*ip) + be16toh(ip->payload_size) > room_for_datagram(packet)))
		worker_drop(worker, packet, DROP_bad_ip_header);
	else if (unlikely(!ipv6_is_routable(ip->source) || !ipv6_is_routable(ip->destination)))
		take_own(worker, packet);
	return packet->frame;
}

static inline void add_ipv4(struct lookups *lookups, struct packet *packet, rte_be32_t address)
{
	lookups->ipv4_packets[lookups->ipv4_count] = packet;
	lookups->ipv4[lookups->ipv4_count++] = rte_be_to_cpu_32(address);
}

static inline void add_ipv6(struct lookups *lookups, struct packet *packet, const void *address)
{
	lookups->ipv6_packets[lookups->ipv6_count] = packet;
	lookups->ipv6[lookups->ipv6_count++] = ip_address_from_ipv6(address);
}

typedef void group_user(struct router_tables *tables, struct worker *worker, struct packet *packet,
			uint16_t group);

static __rte_always_inline void run_lookups(struct router_tables *tables, struct worker *worker,
					    struct lookups *lookups, group_user *use)
{
	if (lookups->ipv4_count)
		fib_look_up_ipv4(&tables->fib, lookups->ipv4, lookups->ipv4_groups,
				 lookups->ipv4_count);
	if (lookups->ipv6_count)
		fib_look_up_ipv6(&tables->fib, lookups->ipv6, lookups->ipv6_groups,
				 lookups->ipv6_count);
	for (unsigned i = 0; i < lookups->ipv4_count; i++)
		use(tables, worker, lookups->ipv4_packets[i], lookups->ipv4_groups[i]);
	for (unsigned i = 0; i < lookups->ipv6_count; i++)
		use(tables, worker, lookups->ipv6_packets[i], lookups->ipv6_groups[i]);
}

/* A request without a route goes on, since the cache can answer it while the uplink is down. */
static inline void use_destination(struct router_tables *tables, struct worker *worker,
				   struct packet *packet, uint16_t group)
{
	uint8_t kind = tables->groups[group].kind;
	uint8_t hop_limit = packet->ip_version == 4 ? packet_ipv4(packet)->time_to_live
						    : packet_ipv6(packet)->hop_limits;

	packet->route = group;
	if (unlikely(kind == ROUTE_LOCAL))
		take_own(worker, packet);
	else if (unlikely(kind == ROUTE_BLACKHOLE))
		worker_drop(worker, packet, DROP_blackhole);
	else if (unlikely(hop_limit <= 1))
		router_refuse(tables, worker, packet, DROP_ttl_exceeded);
}

static void look_up_destinations(struct router_tables *tables, struct worker *worker,
				 struct burst *burst)
{
	struct lookups lookups;

	lookups.ipv4_count = lookups.ipv6_count = 0;
	for (unsigned i = 0, count = burst->count; i < count; i++) {
		struct packet *packet = &burst->packets[i];
		unsigned interface;

		if (unlikely(!packet->frame))
			continue;
		interface = interface_of(tables, packet);
		if (unlikely(interface == NO_INTERFACE))
			worker_drop(worker, packet, DROP_no_interface);
		else if (unlikely(!packet->ip_version ||
				  !mac_equal((void *)packet->bytes, &tables->links[interface].mac)))
			set_aside(&tables->links[interface], worker, packet);
		else if (packet->ip_version == 4 && check_ipv4(worker, packet))
			add_ipv4(&lookups, packet, packet_ipv4(packet)->dst_addr);
		else if (packet->ip_version == 6 && check_ipv6(worker, packet))
			add_ipv6(&lookups, packet, &packet_ipv6(packet)->dst_addr);
	}
	run_lookups(tables, worker, &lookups, use_destination);
}

/* Strict reverse-path forwarding (RFC 3704): the way to the source must be the way it came. */
static inline void use_source(struct router_tables *tables, struct worker *worker,
			      struct packet *packet, uint16_t group)
{
	if (!(tables->groups[group].interfaces & interface_bit(interface_of(tables, packet))))
		packet->flags |= PACKET_REFUSED;
}

static void check_reverse_paths(struct router_tables *tables, struct worker *worker,
				struct burst *burst)
{
	struct lookups lookups;

	lookups.ipv4_count = lookups.ipv6_count = 0;
	for (unsigned i = 0; i < burst->otp_count; i++) {
		struct packet *packet = &burst->packets[burst->otp[i]];

		if (!packet->frame ||
		    (packet->kind != PACKET_REQUEST && packet->kind != PACKET_NAME))
			continue;
		if (!tables->links[interface_of(tables, packet)].serves_clients)
			packet->flags |=
				packet->kind == PACKET_REQUEST ? PACKET_BYPASS : PACKET_REFUSED;
		else if (packet->ip_version == 4)
			add_ipv4(&lookups, packet, packet_ipv4(packet)->src_addr);
		else
			add_ipv6(&lookups, packet, &packet_ipv6(packet)->src_addr);
	}
	run_lookups(tables, worker, &lookups, use_source);
}

static void look_up(void *context, struct worker *worker, struct burst *burst)
{
	look_up_destinations(context, worker, burst);
	if (burst->otp_count)
		check_reverse_paths(context, worker, burst);
}

static uint16_t reply_mtu(void *context, const struct packet *request)
{
	const struct router_tables *tables = context;
	unsigned interface = interface_of(tables, request);

	return interface == NO_INTERFACE ? 0 : tables->links[interface].mtu;
}

struct routing_stages router_stages(struct router_tables *tables)
{
	return (struct routing_stages){look_up, router_forward, reply_mtu, tables};
}
