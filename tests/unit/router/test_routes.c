#include "tests/unit/router/rig.h"

#include <stdio.h>

#include "lib/router/flow.h"

static const struct route *route_to(const char *text)
{
	struct ip_address address = address_of(text);

	return routes_look_up(&rig.stack->routes, &address);
}

static const struct route_group *group_to(const char *text)
{
	return &rig.groups[route_to(text) ? route_to(text)->group : NO_ROUTE];
}

static void a_wrong_route_is_refused_with_its_cause(void **state)
{
	static const char *const cases[][2] = {
		{"10.9.0.1/16 via 10.0.2.2", "write 10.9.0.0/16"},
		{"10.9.0.0/16 via 10.7.0.1", "on no port's subnet"},
		{"10.9.0.0/16 via 10.0.2.1", "own address"},
		{"10.9.0.0/16 via 10.0.2.255", "one host"},
		{"10.9.0.0/16 via 224.0.0.5 port wan", "one host"},
		{"10.9.0.0/16 via 10.0.2.2 port dmz", "no port `dmz`"},
		{"10.9.0.0/16", "write a route as"},
		{"10.9.0.0/16 blackhole via 10.0.2.2", "write a route as"},
		{"::/0 via fe80::1", "add `port NAME`"},
		{"::/0 via 10.0.2.2", "needs an IPv6 gateway"},
	};
	struct error error;

	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		assert_true(try_route(cases[i][0], ROUTE_FROM_CONFIG, &error) < 0);
		if (!strstr(error.message, cases[i][1]))
			fail_msg("%s: %s", cases[i][0], error.message);
	}
}

static void the_longest_prefix_wins_and_then_the_best_source(void **state)
{
	assert_null(route_to("10.9.1.1"));
	assert_int_equal(try_route("10.9.1.0/24 via 10.0.1.7", ROUTE_FROM_KERNEL, NULL), 0);
	add_route("10.9.0.0/16 blackhole");
	assert_int_equal(group_to("10.9.1.1")->interfaces, interface_bit(LAN));
	assert_int_equal(group_to("10.9.2.1")->kind, ROUTE_BLACKHOLE);

	add_route("10.9.1.0/24 via 10.0.2.7");
	assert_int_equal(group_to("10.9.1.1")->interfaces, interface_bit(WAN));
	assert_int_equal(routes_remove(&rig.stack->routes, &route_to("10.9.1.1")->key, NULL), 0);
	assert_int_equal(group_to("10.9.1.1")->interfaces, interface_bit(LAN));
}

static void routes_leave_and_return_with_their_link(void **state)
{
	add_route("default via 10.0.1.7");
	add_route("10.9.0.0/16 via 10.0.2.7");
	stack_set_links(rig.stack, 1 << LAN, rig.now_ns);
	assert_int_equal(group_to("10.9.0.1")->interfaces, interface_bit(LAN));
	assert_int_equal(group_to("10.0.2.1")->kind, ROUTE_LOCAL);

	rig.sent_count = 0;
	stack_set_links(rig.stack, 1 << LAN | 1 << WAN, rig.now_ns);
	assert_int_equal(group_to("10.9.0.1")->interfaces, interface_bit(WAN));
	/* Three addresses are announced, and the gateway is asked for. */
	assert_int_equal(rig.sent_count, 4);
}

static void a_round_replaces_what_it_names_and_removes_the_rest(void **state)
{
	add_route("10.8.0.0/16 via 10.0.2.8");
	add_route("10.9.0.0/16 via 10.0.2.7");
	add_route("10.9.0.0/16 via 10.0.2.8");
	assert_int_equal(group_to("10.9.0.1")->path_count, 2);

	routes_begin_round(&rig.stack->routes, ROUTE_FROM_CONFIG);
	add_route("10.9.0.0/16 via 10.0.2.7");
	routes_end_round(&rig.stack->routes, ROUTE_FROM_CONFIG);
	assert_int_equal(group_to("10.9.0.1")->path_count, 1);
	assert_null(route_to("10.8.0.1"));
	assert_int_equal(neighbor_at(WAN, "10.0.2.8")->holds, 2);
	routes_commit(&rig.stack->routes);
	assert_int_equal(neighbor_at(WAN, "10.0.2.8")->holds, 0);
}

static void a_full_table_changes_nothing(void **state)
{
	uint64_t before = rig.stack->counters.routes;
	struct error error;

	rig.table_is_full = true;
	assert_true(try_route("10.9.0.0/16 via 10.0.2.7", ROUTE_FROM_CONFIG, &error) < 0);
	assert_non_null(strstr(error.message, "max_routes"));
	assert_null(route_to("10.9.0.1"));
	assert_int_equal(rig.stack->counters.routes, before);
}

static uint16_t path_of_flow(unsigned flow)
{
	struct datagram datagram = udp_datagram("10.0.1.2", "10.9.0.1", 0);

	((struct udp_header *)datagram.payload)->source_port = htobe16(flow);
	return route_group_choose(
		group_to("10.9.0.1"), rig.adjacencies,
		flow_hash(datagram.bytes, datagram.size, &rig.stack->parameters.flow_secret));
}

static void flows_spread_evenly_and_only_a_dead_gateways_move(void **state)
{
	unsigned flows[RIG_NEIGHBORS] = {0};
	const struct route_group *group;
	uint16_t before[3000];

	know(WAN, "10.0.2.7");
	know(WAN, "10.0.2.8");
	know(LAN, "10.0.1.9");
	add_route("10.9.0.0/16 via 10.0.2.7 via 10.0.2.8 via 10.0.1.9");
	group = group_to("10.9.0.1");
	for (unsigned flow = 0; flow < 3000; flow++)
		flows[before[flow] = path_of_flow(flow)]++;
	for (unsigned path = 0; path < 3; path++)
		assert_in_range(flows[group->neighbors[path]], 900, 1100);

	stack_set_links(rig.stack, 1 << WAN, rig.now_ns);
	memset(flows, 0, sizeof(flows));
	for (unsigned flow = 0; flow < 3000; flow++) {
		assert_true(path_of_flow(flow) == before[flow] ||
			    before[flow] == group->neighbors[0]);
		flows[path_of_flow(flow)]++;
	}
	assert_int_equal(flows[group->neighbors[0]], 0);
	assert_in_range(flows[group->neighbors[1]], 1400, 1600);
}

static void no_fragment_is_hashed_by_ports(void **state)
{
	const struct hash_secret *secret = &rig.stack->parameters.flow_secret;
	struct datagram datagram = udp_datagram("10.0.1.2", "10.9.0.1", 64);
	struct ipv4_header *header = (void *)datagram.bytes;
	uint32_t first;

	header->fragment = htobe16(IPV4_MORE_FRAGMENTS);
	first = flow_hash(datagram.bytes, datagram.size, secret);
	header->fragment = htobe16(9);
	memset(datagram.payload, 0x55, 4);
	assert_int_equal(flow_hash(datagram.bytes, datagram.size, secret), first);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(a_wrong_route_is_refused_with_its_cause),
		RIG_TEST(the_longest_prefix_wins_and_then_the_best_source),
		RIG_TEST(routes_leave_and_return_with_their_link),
		RIG_TEST(a_round_replaces_what_it_names_and_removes_the_rest),
		RIG_TEST(a_full_table_changes_nothing),
		RIG_TEST(flows_spread_evenly_and_only_a_dead_gateways_move),
		RIG_TEST(no_fragment_is_hashed_by_ports),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
