/* All that a worker does to a frame before it trusts the offsets in a `struct packet`. */
#include "dataplane/packet/checksums.h"
#include "dataplane/packet/parse.h"
#include "tests/fuzz/fuzz.h"

static void check_otp(const struct packet *packet, size_t size)
{
	require(packet_payload(packet) + packet->payload_size <= packet->bytes + size);
	require(packet->otp_offset + OTP_OPTION_SIZE <= size);

	const struct otp_header *header = packet_otp(packet);
	uint64_t segments = otp_requested_segments(header, size);
	bool was_valid = checksums_are_valid(packet);

	require(!(segments & ~otp_all_segments(size)));
	if (packet->kind == PACKET_DATA)
		require((uint64_t)otp_offset(header) + packet->payload_size <= OTP_MAX_OBJECT_SIZE);
	count_hop(packet);
	require(checksums_are_valid(packet) || !was_valid);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (size < RTE_ETHER_HDR_LEN || size > UINT16_MAX)
		return 0;

	struct rte_mbuf frame = {
		.buf_addr = input_copy(&(struct input){data, size}, size),
		.data_len = size,
		.pkt_len = size,
	};
	struct packet packet;

	/* The first byte, part of an address, also says whether the NIC vouches for checksums. */
	if (data[0] & 1)
		frame.ol_flags = RTE_MBUF_F_RX_IP_CKSUM_GOOD | RTE_MBUF_F_RX_L4_CKSUM_GOOD;
	finish_offloaded_checksum(&frame);
	parse_packet(&packet, &frame, RTE_BE16(OTP_PORT));
	if (packet.kind != PACKET_PLAIN)
		check_otp(&packet, size);
	free(frame.buf_addr);
	return 0;
}
