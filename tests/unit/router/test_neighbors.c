#include "tests/unit/router/rig.h"

#include <net/if_arp.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <stdio.h>

#define CLIENT "10.0.1.2"
#define HOST   "10.0.2.2"
#define HOST6  "2001:db8:2::2"

static void send_to(const char *destination, size_t size)
{
	struct datagram datagram = udp_datagram(CLIENT, destination, size);

	receive_datagram(LAN, &datagram);
}

static void answer_arp(uint8_t from)
{
	receive_arp(WAN, ARPOP_REPLY, from, HOST, "10.0.2.1");
}

static void expect_state(const char *address, enum neighbor_state state)
{
	assert_non_null(neighbor_at(WAN, address));
	assert_string_equal(neighbor_state_name(neighbor_at(WAN, address)->state),
			    neighbor_state_name(state));
}

static void waiting_datagrams_leave_in_order_once_the_neighbor_answers(void **state)
{
	for (size_t size = 100; size < 103; size++)
		send_to(HOST, size);
	assert_int_equal(rig.sent_count, 1);
	assert_true(mac_is_group(&rig.sent[0].ethernet.destination));

	answer_arp(7);
	assert_int_equal(rig.sent_count, 4);
	for (unsigned i = 1; i < 4; i++) {
		assert_int_equal(sent_datagram(i).payload_size, 8 + 99 + i);
		assert_int_equal(sent_datagram(i).hop_limit, DEFAULT_HOP_LIMIT - 1);
		assert_int_equal(rig.sent[i].ethernet.destination.bytes[5], 7);
	}
	assert_int_equal(rig.stack->counters.waiting_bytes, 0);
}

static void a_silent_host_is_asked_three_times_and_then_unreachable(void **state)
{
	know(LAN, CLIENT);
	send_to(HOST, 10);
	pass_ms(900);
	assert_int_equal(rig.sent_count, 1);
	pass_ms(2000);
	assert_int_equal(rig.sent_count, 3);

	rig.sent_count = 0;
	pass_ms(100);
	expect_icmp(ICMP_UNREACH, ICMP_UNREACH_HOST);
	pass_ms(1000);
	assert_null(neighbor_at(WAN, HOST));
}

static void the_queue_keeps_the_newest_datagrams(void **state)
{
	for (size_t size = 0; size < NEIGHBOR_QUEUE_DATAGRAMS + 10; size++)
		send_to(HOST, size);
	assert_int_equal(rig.stack->counters.drops.neighbor_queue_full, 10);
	rig.sent_count = 0;
	answer_arp(7);
	assert_int_equal(rig.sent_count, NEIGHBOR_QUEUE_DATAGRAMS);
	assert_int_equal(sent_datagram(0).payload_size, 8 + 10);
}

static void a_scan_is_bounded_and_leaves_room_for_real_hosts(void **state)
{
	char text[32];

	for (unsigned host = 10; host < 200; host++) {
		snprintf(text, sizeof(text), "10.0.2.%u", host);
		for (unsigned i = 0; i < 70; i++)
			send_to(text, 1200);
	}
	assert_int_equal(rig.stack->counters.neighbors, RIG_NEIGHBORS / 4);
	assert_in_range(rig.stack->counters.waiting_bytes, NEIGHBORS_QUEUE_BYTES - 1300,
			NEIGHBORS_QUEUE_BYTES);

	receive_arp(WAN, ARPOP_REQUEST, 7, HOST, "10.0.2.1");
	expect_state(HOST, NEIGHBOR_STALE);
	assert_int_equal(try_route("default via 10.0.2.254", ROUTE_FROM_CONFIG, NULL), 0);
	pass_ms(8000);
	assert_int_equal(rig.stack->counters.waiting_bytes, 0);
	assert_int_equal(rig.stack->counters.neighbors, 2);
}

static void a_used_neighbor_is_probed_and_an_unused_one_forgotten(void **state)
{
	send_to(HOST, 10);
	answer_arp(7);
	pass_ms(14900);
	expect_state(HOST, NEIGHBOR_REACHABLE);
	pass_ms(30200);
	expect_state(HOST, NEIGHBOR_STALE);

	rig.sent_count = 0;
	send_to(HOST, 10);
	pass_ms(5000);
	assert_int_equal(rig.sent_count, 1);
	pass_ms(100);
	expect_state(HOST, NEIGHBOR_PROBE);
	assert_int_equal(rig.sent[1].ethernet.destination.bytes[5], 7);
	answer_arp(7);
	expect_state(HOST, NEIGHBOR_REACHABLE);

	pass_ms(600000);
	expect_state(HOST, NEIGHBOR_STALE);
	pass_ms(46000);
	assert_null(neighbor_at(WAN, HOST));
	assert_int_equal(rig.sent_count, 2);
}

static void expect_forwarding_to(uint8_t number)
{
	rig.sent_count = 0;
	send_to("203.0.113.5", 10);
	assert_int_equal(rig.sent_count, 1);
	assert_int_equal(sent_datagram(0).protocol, IPPROTO_UDP);
	assert_int_equal(rig.sent[0].ethernet.destination.bytes[5], number);
}

static void a_route_added_before_its_gateway_answers_forwards_later(void **state)
{
	add_route("default via " HOST);
	pass_ms(60000);
	expect_state(HOST, NEIGHBOR_FAILED);
	answer_arp(7);
	expect_forwarding_to(7);
}

static void a_route_outlives_its_gateways_mac(void **state)
{
	add_route("default via " HOST);
	answer_arp(7);
	pass_ms(2000000);
	expect_forwarding_to(7);
	pass_ms(10000);
	expect_state(HOST, NEIGHBOR_FAILED);
	answer_arp(8);
	expect_forwarding_to(8);
}

static void a_gratuitous_arp_moves_a_known_host_but_makes_no_entry(void **state)
{
	receive_arp(WAN, ARPOP_REQUEST, 7, HOST, HOST);
	assert_null(neighbor_at(WAN, HOST));
	add_route("default via " HOST);
	answer_arp(7);
	receive_arp(WAN, ARPOP_REQUEST, 8, HOST, HOST);
	expect_forwarding_to(8);

	know(WAN, HOST);
	receive_arp(WAN, ARPOP_REQUEST, 7, HOST, HOST);
	expect_forwarding_to(9);
	receive_arp(WAN, ARPOP_REQUEST, 7, "10.0.2.1", "10.0.2.1");
	assert_int_equal(rig.stack->counters.address_conflicts, 1);
}

/* `mac` 0 leaves the option out. */
static void receive_ndp(uint8_t type, uint32_t flags, const char *source, const char *destination,
			const char *target, uint8_t mac, uint8_t hop_limit)
{
	struct ip_address from = address_of(source), to = address_of(destination);
	uint8_t bytes[128] = {0};
	struct datagram datagram = datagram_make(bytes, &from, &to, IPPROTO_ICMPV6,
						 sizeof(struct ndp_message) + (mac ? 8 : 0));
	struct ndp_message *message = (void *)datagram.payload;

	message->icmp = (struct icmp_header){.type = type, .value = flags};
	memcpy(message->target, address_of(target).bytes, sizeof(message->target));
	memcpy(message + 1, (uint8_t[]){type == ND_NEIGHBOR_SOLICIT ? 1 : 2, 1, 2, 0, 0, 0, 0, mac},
	       8);
	message->icmp.checksum = datagram_payload_checksum(&datagram);
	datagram_set_hop_limit(&datagram, hop_limit);
	receive_datagram(WAN, &datagram);
}

static void advertise(uint32_t flags, uint8_t mac, uint8_t hop_limit)
{
	receive_ndp(ND_NEIGHBOR_ADVERT, flags, HOST6, "2001:db8:2::1", HOST6, mac, hop_limit);
}

static void advertisements_count_only_from_the_link_and_by_their_flags(void **state)
{
	add_route("default via " HOST6);
	expect_icmp(ND_NEIGHBOR_SOLICIT, 0);
	assert_memory_equal(rig.sent[0].bytes, "\x33\x33\xff\0\0\2", 6);

	advertise(ND_NA_FLAG_SOLICITED, 7, 254);
	advertise(ND_NA_FLAG_SOLICITED, 0, 255);
	expect_state(HOST6, NEIGHBOR_INCOMPLETE);
	advertise(ND_NA_FLAG_SOLICITED, 7, 255);
	expect_state(HOST6, NEIGHBOR_REACHABLE);

	advertise(ND_NA_FLAG_SOLICITED, 8, 255);
	expect_state(HOST6, NEIGHBOR_STALE);
	assert_int_equal(neighbor_at(WAN, HOST6)->mac.bytes[5], 7);
	advertise(ND_NA_FLAG_OVERRIDE, 8, 255);
	assert_int_equal(neighbor_at(WAN, HOST6)->mac.bytes[5], 8);
}

static void own_addresses_are_advertised_and_defended(void **state)
{
	receive_ndp(ND_NEIGHBOR_SOLICIT, 0, HOST6, "ff02::1:ff00:1", "2001:db8:2::1", 7, 255);
	assert_int_equal(expect_icmp(ND_NEIGHBOR_ADVERT, 0), 0xe0000000);
	expect_state(HOST6, NEIGHBOR_STALE);

	receive_ndp(ND_NEIGHBOR_SOLICIT, 0, "::", "ff02::1:ff00:1", "2001:db8:2::1", 0, 255);
	assert_int_equal(expect_icmp(ND_NEIGHBOR_ADVERT, 0), 0xa0000000);
	receive_ndp(ND_NEIGHBOR_SOLICIT, 0, HOST6, "ff02::1:ff00:1", "2001:db8:1::1", 7, 255);
	assert_int_equal(rig.sent_count, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(waiting_datagrams_leave_in_order_once_the_neighbor_answers),
		RIG_TEST(a_silent_host_is_asked_three_times_and_then_unreachable),
		RIG_TEST(the_queue_keeps_the_newest_datagrams),
		RIG_TEST(a_scan_is_bounded_and_leaves_room_for_real_hosts),
		RIG_TEST(a_used_neighbor_is_probed_and_an_unused_one_forgotten),
		RIG_TEST(a_route_added_before_its_gateway_answers_forwards_later),
		RIG_TEST(a_route_outlives_its_gateways_mac),
		RIG_TEST(a_gratuitous_arp_moves_a_known_host_but_makes_no_entry),
		RIG_TEST(advertisements_count_only_from_the_link_and_by_their_flags),
		RIG_TEST(own_addresses_are_advertised_and_defended),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
