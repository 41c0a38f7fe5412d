#include "tests/bench/load/frames.h"

#include <rte_arp.h>

#define CLIENT_PORT  40000
#define DISCARD_PORT 9

enum station {
	STATION_SERVER = 1,
	STATION_LOAD = 2
};

static struct rte_ether_addr mac_of(enum side side, enum station station)
{
	return (struct rte_ether_addr){{2, 0, 0, 0, side, station}};
}

static struct rte_ether_hdr ethernet_header(enum side from, uint16_t type)
{
	return (struct rte_ether_hdr){
		.dst_addr = mac_of(from, STATION_SERVER),
		.src_addr = mac_of(from, STATION_LOAD),
		.ether_type = htobe16(type),
	};
}

void frame_fill(uint8_t *buffer)
{
	memcpy(buffer + sizeof(struct frame), catalogue_filler(), CATALOGUE_FILLER_SIZE);
}

static uint64_t udp_sum(const struct frame *frame)
{
	uint64_t pseudo_header = (uint64_t)frame->ip.src_addr + frame->ip.dst_addr +
				 htobe16(IPPROTO_UDP) + frame->udp.dgram_len;

	return checksum_add(pseudo_header, (const uint8_t *)frame + offsetof(struct frame, udp),
			    be16toh(frame->udp.dgram_len));
}

void frame_template_init(struct frame_template *template, enum side from, uint8_t type,
			 uint16_t size)
{
	uint16_t origin_port = type == FRAME_PLAIN ? DISCARD_PORT : OTP_PORT;
	union {
		struct frame frame;
		uint8_t bytes[FRAME_DATA_SIZE];
	} whole = {.frame = {
			   .ethernet = ethernet_header(from, RTE_ETHER_TYPE_IPV4),
			   .ip.version_ihl = RTE_IPV4_VHL_DEF,
			   .ip.total_length = htobe16(size - offsetof(struct frame, ip)),
			   .ip.time_to_live = 64,
			   .ip.next_proto_id = IPPROTO_UDP,
			   .ip.src_addr = frame_address(from),
			   .udp.src_port = htobe16(from == SIDE_LAN ? CLIENT_PORT : origin_port),
			   .udp.dst_port = htobe16(from == SIDE_LAN ? origin_port : CLIENT_PORT),
			   .udp.dgram_len = htobe16(size - offsetof(struct frame, udp)),
		   }};

	if (type != FRAME_PLAIN)
		whole.frame.otp = otp_header_make(type, &(struct guoid){0});
	frame_fill(whole.bytes);
	*template = (struct frame_template){
		.frame = whole.frame,
		.size = size,
		.ip_sum = checksum_add(0, &whole.frame.ip, sizeof(whole.frame.ip)),
		.udp_sum = udp_sum(&whole.frame),
	};
}

bool frame_is_valid(const struct frame *frame, size_t size, const struct catalogue *catalogue)
{
	if (be16toh(frame->ip.total_length) != size - offsetof(struct frame, ip) ||
	    be16toh(frame->udp.dgram_len) != size - offsetof(struct frame, udp))
		return false;
	if (checksum_finish(checksum_add(0, &frame->ip, sizeof(frame->ip))) != 0 ||
	    frame->udp.dgram_cksum == 0 || checksum_finish(udp_sum(frame)) != 0)
		return false;
	if (size != FRAME_DATA_SIZE || frame->udp.src_port != htobe16(OTP_PORT))
		return true;
	return frame->otp.type == OTP_DATA && catalogue_holds(catalogue, &frame->otp);
}

void frame_answer_arp(struct memif *port, enum side side, const void *frame)
{
	struct arp_frame {
		struct rte_ether_hdr ethernet;
		struct rte_arp_hdr arp;
	} arp = *(const struct arp_frame *)frame;

	if (arp.ethernet.ether_type != htobe16(RTE_ETHER_TYPE_ARP) ||
	    arp.arp.arp_opcode != htobe16(RTE_ARP_OP_REQUEST) ||
	    arp.arp.arp_data.arp_sip == arp.arp.arp_data.arp_tip || !memif_reserve(port, 1))
		return;
	arp.ethernet = ethernet_header(side, RTE_ETHER_TYPE_ARP);
	arp.arp.arp_opcode = htobe16(RTE_ARP_OP_REPLY);
	arp.arp.arp_data = (struct rte_arp_ipv4){
		.arp_sha = mac_of(side, STATION_LOAD),
		.arp_sip = arp.arp.arp_data.arp_tip,
		.arp_tha = arp.arp.arp_data.arp_sha,
		.arp_tip = arp.arp.arp_data.arp_sip,
	};
	memcpy(memif_append(port, sizeof(arp)), &arp, sizeof(arp));
}
