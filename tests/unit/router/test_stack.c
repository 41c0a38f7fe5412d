#include "tests/unit/router/rig.h"

#include <errno.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>

#include "lib/random/random.h"

#define CLIENT	"10.0.1.2"
#define CLIENT6 "2001:db8:1::2"
#define HOST	"10.0.2.2"
#define HOST6	"2001:db8:2::2"

static int set_up(void **state)
{
	rig_set_up(state);
	know(LAN, CLIENT);
	know(LAN, CLIENT6);
	know(WAN, HOST);
	know(WAN, HOST6);
	return 0;
}

static void send_udp(const char *source, const char *destination, size_t size, uint8_t hop_limit)
{
	struct datagram datagram = udp_datagram(source, destination, size);

	datagram_set_hop_limit(&datagram, hop_limit);
	receive_datagram(LAN, &datagram);
}

static void send_with_fragment_field(struct datagram datagram, uint16_t fragment)
{
	((struct ipv4_header *)datagram.bytes)->fragment = htobe16(fragment);
	ipv4_header_seal((void *)datagram.bytes);
	receive_datagram(LAN, &datagram);
}

static void each_failure_gets_its_icmp_error(void **state)
{
	send_udp(CLIENT, HOST, 1000, 1);
	assert_int_equal(sent_datagram(0).size, 576);
	expect_icmp(ICMP_TIMXCEED, 0);
	send_udp(CLIENT6, HOST6, 1400, 1);
	assert_int_equal(sent_datagram(0).size, 1280);
	expect_icmp(ICMP6_TIME_EXCEEDED, 0);

	send_udp(CLIENT, "203.0.113.1", 10, 64);
	expect_icmp(ICMP_UNREACH, ICMP_UNREACH_NET);
	send_udp(CLIENT6, "2001:db8:9::1", 10, 64);
	expect_icmp(ICMP6_DST_UNREACH, ICMP6_DST_UNREACH_NOROUTE);
	send_udp(CLIENT, "10.0.2.1", 10, 1);
	expect_icmp(ICMP_UNREACH, ICMP_UNREACH_PORT);
	know(LAN, "fe80::2");
	send_udp("fe80::2", HOST6, 10, 64);
	expect_icmp(ICMP6_DST_UNREACH, ICMP6_DST_UNREACH_BEYONDSCOPE);

	send_with_fragment_field(udp_datagram(CLIENT, HOST, 1273), IPV4_DONT_FRAGMENT);
	assert_int_equal(expect_icmp(ICMP_UNREACH, ICMP_UNREACH_NEEDFRAG), 1300);
	send_udp(CLIENT6, HOST6, 1253, 64);
	assert_int_equal(expect_icmp(ICMP6_PACKET_TOO_BIG, 0), 1300);
}

static void some_datagrams_get_no_error_and_no_further(void **state)
{
	struct datagram error = udp_datagram(CLIENT, "203.0.113.1", 20);

	((struct ipv4_header *)error.bytes)->protocol = IPPROTO_ICMP;
	error.payload[0] = ICMP_UNREACH;
	send_with_fragment_field(error, 0);
	send_with_fragment_field(udp_datagram(CLIENT, "203.0.113.1", 20), 8);
	send_udp(CLIENT, "224.0.0.9", 10, 1);
	send_udp(CLIENT, "10.0.1.255", 10, 64);
	send_udp(CLIENT, "10.0.2.255", 10, 64);
	send_udp(CLIENT, "127.0.0.1", 10, 64);
	send_udp("127.0.0.1", HOST, 10, 64);
	send_udp("0.0.0.0", HOST, 10, 64);
	send_udp("ff02::1", HOST6, 10, 64);
	send_udp(CLIENT6, "::1", 10, 64);
	assert_int_equal(rig.sent_count, 0);
	assert_int_equal(rig.stack->counters.drops.martian, 6);
}

static void errors_are_limited_but_too_big_has_its_own_allowance(void **state)
{
	for (unsigned i = 0; i < 200; i++)
		send_udp(CLIENT, HOST, 10, 1);
	assert_int_equal(rig.sent_count, ICMP_ERROR_BURST);
	assert_int_equal(rig.stack->counters.icmp_errors_suppressed, 200 - ICMP_ERROR_BURST);
	rig.sent_count = 0;
	send_udp(CLIENT6, HOST6, 1400, 64);
	expect_icmp(ICMP6_PACKET_TOO_BIG, 0);

	pass_ms(100);
	for (unsigned i = 0; i < 200; i++)
		send_udp(CLIENT, HOST, 10, 1);
	assert_int_equal(rig.sent_count, 10);
}

static struct datagram with_options(const uint8_t options[8], size_t size)
{
	struct datagram datagram = udp_datagram(CLIENT, HOST, size);

	datagram.bytes[0] = 0x47;
	memcpy(datagram.payload, options, 8);
	return datagram;
}

static void a_fragment_is_cut_again_and_only_copied_options_repeat(void **state)
{
	static const uint8_t options[] = {IPOPT_RA, 4, 0, 0, IPOPT_RR, 3, 4, IPOPT_END};
	struct datagram first, second;

	send_with_fragment_field(with_options(options, 1400), IPV4_MORE_FRAGMENTS | 100);
	first = sent_datagram(0);
	second = sent_datagram(1);
	assert_int_equal(rig.sent_count, 2);
	assert_int_equal(first.fragment_offset, 800);
	assert_int_equal(second.fragment_offset, 800 + first.payload_size);
	assert_int_equal(first.payload_size + second.payload_size, 1400);
	assert_int_equal(second.payload[0], first.payload_size % 251);
	assert_true(first.more_fragments && second.more_fragments);
	assert_memory_equal(first.bytes + 20, options, 8);
	assert_memory_equal(second.bytes + 20, "\x94\4\0\0\1\1\1", 8);
}

static void source_routes_and_broken_options_are_dropped(void **state)
{
	send_with_fragment_field(with_options((uint8_t[]){IPOPT_LSRR, 7, 4, 10, 0, 2, 9, 0}, 20),
				 0);
	send_with_fragment_field(with_options((uint8_t[]){IPOPT_RR, 9, 4, 0, 0, 0, 0, 0}, 20), 0);
	assert_int_equal(rig.stack->counters.drops.source_route, 1);
	assert_int_equal(rig.stack->counters.drops.bad_ip_header, 1);
	assert_int_equal(rig.sent_count, 0);
}

static void note_size(void *size, const struct udp_message *message)
{
	*(size_t *)size = message->size;
}

static void a_listener_gets_neither_padding_nor_damage(void **state)
{
	struct datagram datagram = udp_datagram(CLIENT, "10.0.1.1", 3);
	size_t size = 0;

	assert_int_equal(stack_listen_udp(rig.stack, 5000, note_size, &size), 0);
	assert_int_equal(stack_listen_udp(rig.stack, 5000, note_size, &size), -EEXIST);
	receive(LAN, ETHERTYPE_IPV4_CODE, datagram.bytes, 46);
	assert_int_equal(size, 3);

	datagram = udp_datagram(CLIENT6, "2001:db8:1::1", 5);
	datagram.payload[9] ^= 1;
	receive_datagram(LAN, &datagram);
	assert_int_equal(size, 3);
	assert_int_equal(rig.stack->counters.drops.bad_checksum, 1);
}

/* Gives a sent fragment back, with the addresses swapped. */
static void return_fragment(unsigned index)
{
	struct datagram piece = sent_datagram(index);
	size_t size = piece.ipv4 ? 4 : 16;
	uint8_t copy[1600], *source = copy + (piece.ipv4 ? 12 : 8);

	memcpy(copy, piece.bytes, piece.size);
	memcpy(source, &piece.destination.bytes[16 - size], size);
	memcpy(source + size, &piece.source.bytes[16 - size], size);
	piece.bytes = copy;
	receive_datagram(LAN, &piece);
}

static void own_datagrams_are_fragmented_and_reassembled_in_time(void **state)
{
	static const uint8_t payload[4000];
	size_t size;

	stack_listen_udp(rig.stack, 5000, note_size, &size);
	for (int version = 0; version < 2; version++) {
		struct udp_message message = {.destination = address_of(version ? CLIENT6 : CLIENT),
					      .destination_port = 5000,
					      .payload = payload,
					      .size = sizeof(payload)};

		rig.sent_count = size = 0;
		assert_int_equal(stack_send_udp(rig.stack, &message, rig.now_ns), 0);
		assert_int_equal(rig.sent_count, 3);
		return_fragment(2);
		pass_ms(30000);
		return_fragment(0);
		return_fragment(1);
		assert_int_equal(size, 0);
		return_fragment(2);
		assert_int_equal(size, sizeof(payload));
	}
}

static void damaged_frames_do_no_harm(void **state)
{
	static const uint8_t protocols[] = {IPPROTO_ICMP, IPPROTO_ICMPV6, IPPROTO_UDP,
					    IPPROTO_FRAGMENT, IPPROTO_HOPOPTS};
	static const char *const pairs[][2] = {
		{CLIENT, HOST}, {CLIENT, "10.0.1.1"}, {CLIENT6, HOST6}, {CLIENT6, "2001:db8:1::1"}};
	struct random random = random_seeded(4);

	for (unsigned round = 0; round < 40000; round++) {
		const char *const *pair = pairs[round % 4];
		struct datagram datagram = udp_datagram(
			pair[0], pair[1], random_below(&random, round % 7 ? 40 : 1400));

		datagram.protocol = protocols[random_below(&random, sizeof(protocols))];
		datagram.bytes[datagram.ipv4 ? 9 : 6] = datagram.protocol;
		datagram.bytes[datagram.ipv4 ? 8 : 7] = 255;
		datagram.payload[0] = (uint8_t[]){8, 128, 135, 136}[random_below(&random, 4)];
		datagram.payload[1] = datagram.payload[2] = datagram.payload[3] = 0;
		for (int i = 0; i < 2; i++)
			datagram.bytes[random_below(&random,
						    datagram.size < 72 ? datagram.size : 72)] =
				random_next(&random);
		*(uint16_t *)(datagram.payload + 2) += datagram_payload_checksum(&datagram);
		if (datagram.ipv4)
			ipv4_header_seal((void *)datagram.bytes);
		if (round % 9 == 0)
			datagram.size = random_below(&random, datagram.size);
		receive_datagram(LAN, &datagram);
		pass_ms(round % 100 ? 0 : 100);
	}
	assert_true(rig.stack->counters.echo_replies > 100);
	assert_true(rig.stack->counters.drops.bad_neighbor_message > 100);
	assert_true(rig.stack->counters.drops.reassembly_failed > 100);
}

#define TEST(function) cmocka_unit_test_setup_teardown(function, set_up, rig_tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(each_failure_gets_its_icmp_error),
		TEST(some_datagrams_get_no_error_and_no_further),
		TEST(errors_are_limited_but_too_big_has_its_own_allowance),
		TEST(a_fragment_is_cut_again_and_only_copied_options_repeat),
		TEST(source_routes_and_broken_options_are_dropped),
		TEST(a_listener_gets_neither_padding_nor_damage),
		TEST(own_datagrams_are_fragmented_and_reassembled_in_time),
		TEST(damaged_frames_do_no_harm),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
