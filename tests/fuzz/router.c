/* The router's slow path hears a run of frames; the same pieces are also read as routes. */
#include <netinet/in.h>

#include "lib/net/checksum.h"
#include "lib/router/stack.h"
#include "lib/time/clock.h"
#include "tests/fuzz/fuzz.h"

#define NEIGHBOR_COUNT 8
#define MTU	       1280
#define IP_AT	       14

static struct route_group groups[MAX_ROUTE_GROUPS];
static struct adjacency adjacencies[NEIGHBOR_COUNT];

static int accept_route(void *context, const struct ip_prefix *prefix, uint16_t group)
{
	return 0;
}

static int accept_removal(void *context, const struct ip_prefix *prefix)
{
	return 0;
}

static int accept_neighbor(void *context, const struct neighbor_key *key, uint16_t neighbor)
{
	return 0;
}

static void forget_neighbor(void *context, const struct neighbor_key *key)
{
}

static void commit(void *context)
{
}

static void check_transmit(void *context, unsigned port, const uint8_t *frame, size_t size)
{
	uint8_t wire[IP_AT + MTU];

	require(port < 2 && size <= sizeof(wire));
	memcpy(wire, frame, size);
}

static void read_udp(void *context, const struct udp_message *message)
{
	free(input_copy(&(struct input){message->payload, message->size}, message->size));
}

static struct stack *create_stack(void)
{
	static const char *const addresses[2][2] = {{"192.0.2.1/24", "2001:db8::1/64"},
						    {"198.51.100.1/24", "2001:db8:1::1/64"}};
	static const struct forwarding_writer writer = {
		groups,		 adjacencies,	  NULL,	 accept_route, accept_removal,
		accept_neighbor, forget_neighbor, commit};
	static struct interfaces interfaces;
	struct stack_parameters parameters = {
		.interfaces = &interfaces,
		.writer = &writer,
		.forwards = true,
		.max_neighbors = NEIGHBOR_COUNT,
		.icmp_errors_per_second = 1000,
		.transmit = check_transmit,
	};
	struct stack *stack;
	struct error error;

	for (unsigned i = interfaces.count; i < 2; i = ++interfaces.count) {
		struct interface *interface = &interfaces.items[i];

		*interface = (struct interface){.mtu = MTU,
						.index = i,
						.address_count = 2,
						.ports = 1 << i,
						.name = {'a' + i}};
		for (unsigned j = 0; j < 2; j++)
			ip_prefix_parse(&interface->addresses[j], addresses[i][j], &error);
		interface_set_mac(interface, &(struct mac_address){{2, 0, 0, 0, i, 1}});
	}
	memset(adjacencies, 0, sizeof(adjacencies));
	require(stack_create(&stack, &parameters, &error) == 0);
	stack_listen_udp(stack, 9620, read_udp, NULL);
	stack_set_links(stack, 3, NS_PER_SECOND);
	return stack;
}

static void set_checksum(uint8_t *bytes, size_t size, size_t field_offset, uint64_t sum)
{
	memset(bytes + field_offset, 0, sizeof(uint16_t));

	uint16_t checksum = checksum_finish(checksum_add(sum, bytes, size));

	memcpy(bytes + field_offset, &checksum, sizeof(checksum));
}

/* Of IPv4, ICMP and ICMPv6: otherwise nearly every mutation would end at the first check. */
static void mend_checksums(uint8_t *ip, size_t size)
{
	size_t header_size = ip[0] >> 4 == 4 ? 4 * (ip[0] & 15) : 40;

	if (header_size < 20 || header_size + 4 > size)
		return;
	size -= header_size;
	if (ip[0] >> 4 == 4) {
		set_checksum(ip, header_size, 10, 0);
		if (ip[9] == IPPROTO_ICMP)
			set_checksum(ip + header_size, size, 2, 0);
	} else if (ip[0] >> 4 == 6 && ip[6] == IPPROTO_ICMPV6) {
		set_checksum(ip + header_size, size, 2,
			     checksum_add(htobe16(size) + htobe16(IPPROTO_ICMPV6), ip + 8, 32));
	}
}

static void read_as_text(const struct stack *stack, const uint8_t *piece, size_t size)
{
	char *text = strndup((const char *)piece, size);
	struct route_target target;
	struct neighbor_key key;
	struct mac_address mac;
	struct ip_prefix prefix;
	struct error error;

	if (route_parse(&prefix, &target, text, &stack->interfaces, &error) == 0)
		require(target.path_count <= ROUTE_MAX_PATHS);
	neighbor_parse(&key, &mac, text, &stack->interfaces, &error);
	free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct input input = {data, size};
	struct stack *stack = create_stack();
	uint64_t now_ns = NS_PER_SECOND;

	while (input.size) {
		uint8_t port_and_pause = input_byte(&input);
		size_t frame_size;
		uint8_t *frame = input_piece(&input, &frame_size);

		read_as_text(stack, frame, frame_size);
		if (frame_size > IP_AT) {
			mend_checksums(frame + IP_AT, frame_size - IP_AT);
			stack_receive(stack, port_and_pause & 1, frame, frame_size, now_ns);
		}
		free(frame);
		now_ns += (port_and_pause >> 1) * NS_PER_SECOND / 2;
		stack_tick(stack, now_ns);
	}
	stack_free(stack);
	return 0;
}
