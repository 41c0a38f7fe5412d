#include "tests/unit/router/rig.h"

#include <errno.h>
#include <net/if_arp.h>

struct rig rig;

struct ip_address address_of(const char *text)
{
	struct ip_address address;

	assert_int_equal(ip_address_parse(&address, text, NULL), 0);
	return address;
}

struct mac_address station(uint8_t number)
{
	return (struct mac_address){{2, 0, 0, 0, 0, number}};
}

static int set_route(void *context, const struct ip_prefix *prefix, uint16_t group)
{
	return rig.table_is_full ? -ENOSPC : 0;
}

static int remove_route(void *context, const struct ip_prefix *prefix)
{
	return 0;
}

static int add_neighbor(void *context, const struct neighbor_key *key, uint16_t neighbor)
{
	return 0;
}

static void remove_neighbor(void *context, const struct neighbor_key *key)
{
}

static void commit(void *context)
{
}

static void transmit(void *context, unsigned port, const uint8_t *frame, size_t size)
{
	struct sent_frame *sent = &rig.sent[rig.sent_count++ % RIG_FRAMES];

	assert_in_range(size, MIN_FRAME_SIZE,
			sizeof(struct ethernet_header) + rig.stack->interfaces.items[port].mtu);
	*sent = (struct sent_frame){.port = port, .size = size};
	memcpy(sent->bytes, frame, size);
}

int rig_set_up(void **state)
{
	static struct interfaces interfaces;

	memset(&rig, 0, sizeof(rig));
	rig.writer = (struct forwarding_writer){rig.groups,	 rig.adjacencies, NULL,
						set_route,	 remove_route,	  add_neighbor,
						remove_neighbor, commit};
	interfaces.count = 2;
	interfaces.items[LAN] = (struct interface){
		.name = "lan",
		.mtu = 1500,
		.index = LAN,
		.ports = 1,
		.address_count = 2,
		.addresses = {{address_of("10.0.1.1"), 24}, {address_of("2001:db8:1::1"), 64}}};
	interfaces.items[WAN] = (struct interface){
		.name = "wan",
		.mtu = 1300,
		.index = WAN,
		.ports = 2,
		.address_count = 2,
		.addresses = {{address_of("10.0.2.1"), 24}, {address_of("2001:db8:2::1"), 64}}};
	for (unsigned port = LAN; port <= WAN; port++) {
		struct mac_address mac = station(100 + port);

		interface_set_mac(&interfaces.items[port], &mac);
	}
	assert_int_equal(
		stack_create(&rig.stack,
			     &(struct stack_parameters){
				     .interfaces = &interfaces,
				     .writer = &rig.writer,
				     .forwards = true,
				     .max_neighbors = RIG_NEIGHBORS,
				     .icmp_errors_per_second = 100,
				     .flow_secret = {{0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9}},
				     .transmit = transmit},
			     NULL),
		0);
	rig.now_ns = NS_PER_SECOND;
	stack_set_links(rig.stack, 3, rig.now_ns);
	rig.sent_count = 0;
	return 0;
}

int rig_tear_down(void **state)
{
	stack_free(rig.stack);
	return 0;
}

void pass_ms(uint64_t time_ms)
{
	for (uint64_t tick = 0; tick < time_ms / 100; tick++) {
		rig.now_ns += 100 * NS_PER_MILLISECOND;
		stack_tick(rig.stack, rig.now_ns);
	}
}

int try_route(const char *text, enum route_source source, struct error *error)
{
	struct route_key key = {.source = source};
	struct route_target target;

	return route_parse(&key.prefix, &target, text, &rig.stack->interfaces, error)
		       ?: routes_set(&rig.stack->routes, &key, &target, ROUTE_APPEND, rig.now_ns,
				     error);
}

void add_route(const char *text)
{
	assert_int_equal(try_route(text, ROUTE_FROM_CONFIG, NULL), 0);
}

/* The frame has exactly its size, so that the sanitizer sees any read beyond it. */
void receive(unsigned port, uint16_t type, const void *payload, size_t size)
{
	struct ethernet_header *ethernet = __builtin_malloc(sizeof(*ethernet) + size);

	*ethernet = (struct ethernet_header){station(100 + port), station(9), htobe16(type)};
	memcpy(ethernet + 1, payload, size);
	stack_receive(rig.stack, port, (uint8_t *)ethernet, sizeof(*ethernet) + size, rig.now_ns);
	__builtin_free(ethernet);
}

void receive_datagram(unsigned port, const struct datagram *datagram)
{
	receive(port, datagram->ipv4 ? ETHERTYPE_IPV4_CODE : ETHERTYPE_IPV6_CODE, datagram->bytes,
		datagram->size);
}

void receive_arp(unsigned port, uint16_t operation, uint8_t from, const char *sender,
		 const char *target)
{
	struct arp_message message = {htobe16(ARPHRD_ETHER),
				      htobe16(ETHERTYPE_IPV4_CODE),
				      6,
				      4,
				      htobe16(operation),
				      station(from),
				      address_of(sender).words[3],
				      .target = address_of(target).words[3]};

	receive(port, ETHERTYPE_ARP_CODE, &message, sizeof(message));
}

struct datagram udp_datagram(const char *source, const char *destination, size_t payload_size)
{
	static uint8_t bytes[MAX_DATAGRAM_SIZE], payload[MAX_DATAGRAM_SIZE];

	for (size_t i = 0; i < payload_size; i++)
		payload[i] = i % 251;
	return datagram_make_udp(bytes,
				 &(struct udp_message){address_of(source), address_of(destination),
						       4000, 5000, payload, payload_size});
}

void know(unsigned port, const char *address)
{
	struct mac_address mac = station(9);
	struct neighbor_claim claim = {
		.key = {address_of(address), port}, .mac = &mac, .port = port};

	assert_int_equal(neighbors_set_permanent(&rig.stack->neighbors, &claim, rig.now_ns), 0);
}

const struct neighbor *neighbor_at(unsigned port, const char *address)
{
	uint32_t slot = neighbors_find(&rig.stack->neighbors,
				       &(struct neighbor_key){address_of(address), port});

	return slot == NO_SLOT ? NULL : neighbors_at(&rig.stack->neighbors, slot);
}

struct datagram sent_datagram(unsigned index)
{
	struct sent_frame *sent = &rig.sent[index];
	struct datagram datagram;

	assert_true(index < rig.sent_count);
	assert_true(datagram_parse(&datagram, sent->bytes + sizeof(sent->ethernet),
				   sent->size - sizeof(sent->ethernet)));
	return datagram;
}

uint32_t expect_icmp(uint8_t type, uint8_t code)
{
	struct datagram datagram = sent_datagram(0);
	const struct icmp_header *icmp = (const void *)datagram.payload;

	assert_int_equal(rig.sent_count, 1);
	assert_int_equal(datagram.protocol, datagram.ipv4 ? IPPROTO_ICMP : IPPROTO_ICMPV6);
	assert_int_equal(datagram_payload_checksum(&datagram), 0);
	assert_int_equal(icmp->type, type);
	assert_int_equal(icmp->code, code);
	rig.sent_count = 0;
	return be32toh(icmp->value);
}
