/* The frames that the load sends and checks: IPv4 and UDP, with valid checksums. */
#pragma once

#include <rte_ether.h>
#include <rte_ip.h>
#include <rte_udp.h>

#include "lib/net/checksum.h"
#include "tests/bench/load/catalogue.h"
#include "tests/bench/load/memif.h"

enum side {
	SIDE_LAN,
	SIDE_WAN,
	SIDE_COUNT
};

/* Plain frames have this layout too, with another port, no magic, and cut short if need be. */
struct frame {
	struct rte_ether_hdr ethernet;
	struct rte_ipv4_hdr ip;
	struct rte_udp_hdr udp;
	struct otp_header otp;
	uint64_t stamp;
} __attribute__((packed, aligned(2)));

#define FRAME_LEAST_SIZE   64U
#define FRAME_REQUEST_SIZE offsetof(struct frame, stamp)
#define FRAME_DATA_SIZE	   (FRAME_REQUEST_SIZE + OTP_SEGMENT_SIZE)
#define FRAME_PLAIN	   0

/* A frame whose varying fields are zero, and the sums of all the rest. */
struct frame_template {
	struct frame frame;
	uint16_t size;
	uint64_t ip_sum;
	uint64_t udp_sum;
};

/* What varies, in network order. Only the first two may be set for a plain frame. */
struct frame_fields {
	uint32_t destination;
	uint32_t request_id;
	struct guoid guoid;
	uint32_t offset;
	uint32_t length;
	uint64_t token;
	uint64_t stamp;
};

/* The address of the host on a side: 198.18.0.2 or 198.19.0.2. */
static inline uint32_t frame_address(enum side side)
{
	return htobe32(RTE_IPV4(198, 18 + side, 0, 2));
}

/* Puts the filler into a buffer, where frame_write() expects it. */
void frame_fill(uint8_t *buffer);

/* `type` is an OTP type or FRAME_PLAIN; `size` is at most FRAME_DATA_SIZE. */
void frame_template_init(struct frame_template *template, enum side from, uint8_t type,
			 uint16_t size);

/* Writes the next frame that memif_reserve() made room for. */
static inline void frame_write(struct memif *port, const struct frame_template *template,
			       const struct frame_fields *fields)
{
	struct frame *frame = memif_append(port, template->size);
	uint64_t sum = template->udp_sum + fields->destination + fields->request_id;

	if (template->size == FRAME_LEAST_SIZE) {
		memcpy(frame, &template->frame, FRAME_LEAST_SIZE);
	} else {
		*frame = template->frame;
		frame->otp.guoid = fields->guoid;
		frame->otp.offset = fields->offset;
		frame->otp.length = fields->length;
		frame->otp.token = fields->token;
		frame->stamp = fields->stamp;
		sum = checksum_add(sum, &fields->guoid, sizeof(fields->guoid));
		sum += (uint64_t)fields->offset + fields->length;
		sum += checksum_fold(fields->token) + checksum_fold(fields->stamp);
	}
	frame->otp.request_id = fields->request_id;
	frame->ip.dst_addr = fields->destination;
	frame->ip.hdr_checksum = checksum_finish(template->ip_sum + fields->destination);
	frame->udp.dgram_cksum = checksum_finish_udp(sum);
}

/* Checks lengths and checksums, and a whole segment against the catalogue. */
bool frame_is_valid(const struct frame *frame, size_t size, const struct catalogue *catalogue);

/* If this is an ARP request, queues the answer that the address is the load's own. */
void frame_answer_arp(struct memif *port, enum side side, const void *frame);
