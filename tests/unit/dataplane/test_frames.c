#include "dataplane/packet/checksums.h"
#include "dataplane/packet/parse.h"
#include "tests/unit/dataplane/rig.h"

static struct datagram any_form(struct random *random, uint8_t type)
{
	return (struct datagram){
		.type = type,
		.ipv6 = random_below(random, 2),
		.tagged = random_below(random, 2),
		.option_form = random_below(random, 2),
		.client = 1024 + random_below(random, 8000),
	};
}

/* In a buffer of exactly its size, so that ASan sees any read past the end. */
static struct packet parse_exactly(const uint8_t *bytes, size_t size)
{
	struct rte_mbuf frame = {.buf_addr = malloc(size), .data_len = size};
	struct packet packet;

	memcpy(frame.buf_addr, bytes, size);
	finish_offloaded_checksum(&frame);
	parse_packet(&packet, &frame, RTE_BE16(OTP_PORT));
	if (packet.kind != PACKET_PLAIN) {
		assert_true(packet_payload(&packet) + packet.payload_size <= packet.bytes + size);
		count_hop(&packet);
	}
	free(frame.buf_addr);
	packet.frame = NULL;
	return packet;
}

static void damaged_frames_are_never_read_past_their_end(void **state)
{
	struct random random = random_seeded(5);
	uint8_t frame[LARGEST_FRAME];
	unsigned plain = 0, otp = 0;

	for (int round = 0; round < 50000; round++) {
		struct datagram datagram = any_form(&random, 1 + random_below(&random, 4));
		size_t size = write_frame(&datagram, frame);

		for (unsigned changes = random_below(&random, 4); changes > 0; changes--)
			frame[random_below(&random, size)] = random_next(&random);
		if (random_below(&random, 2))
			size -= random_below(&random, size - RTE_ETHER_HDR_LEN + 1);
		++*(parse_exactly(frame, size).kind == PACKET_PLAIN ? &plain : &otp);
	}
	assert_true(plain > 5000 && otp > 5000);
}

static void padding_is_not_payload_and_a_fragment_is_not_otp(void **state)
{
	struct datagram data = {.type = OTP_DATA,
				.length = 3,
				.payload = (const uint8_t *)"abc",
				.payload_size = 3};
	uint8_t frame[LARGEST_FRAME] = {0};
	size_t size = write_frame(&data, frame);

	assert_int_equal(parse_exactly(frame, size + 9).kind, PACKET_DATA);
	assert_int_equal(parse_exactly(frame, size + 9).payload_size, 3);
	frame[RTE_ETHER_HDR_LEN + 7] = 1;
	assert_int_equal(parse_exactly(frame, size).kind, PACKET_PLAIN);
}

static void forwarding_counts_a_hop_and_keeps_checksums_valid(void **state)
{
	struct rig *rig = *state;

	for (unsigned hops = 0; hops <= UINT8_MAX; hops++) {
		struct datagram request = any_form(&rig->random, OTP_REQUEST);

		request.hops = hops;
		request.flags = OTP_NO_CACHE;
		rig_receive(rig, &request);
		assert_int_equal(rig->wires[WAN].requests, hops + 1);
		assert_int_equal(rig->wires[WAN].last.hops, RTE_MIN(hops + 1, 255U));
	}
}

static void runts_and_giants_are_dropped_by_name(void **state)
{
	static const uint8_t zeros[5100];
	struct rig *rig = *state;

	rig_receive_bytes(rig, LAN, zeros, 13);
	rig_receive_bytes(rig, LAN, zeros, sizeof(zeros));
	assert_int_equal(rig->worker->counters.drops[DROP_runt], 1);
	assert_int_equal(rig->worker->counters.drops[DROP_oversize], 1);
}

int test_frames(void)
{
	const struct CMUnitTest frames[] = {
		cmocka_unit_test(damaged_frames_are_never_read_past_their_end),
		cmocka_unit_test(padding_is_not_payload_and_a_fragment_is_not_otp),
		rig_test(forwarding_counts_a_hop_and_keeps_checksums_valid),
		rig_test(runts_and_giants_are_dropped_by_name),
	};

	return cmocka_run_group_tests(frames, NULL, NULL);
}
