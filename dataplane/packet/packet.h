/* A frame with what parsing found in it, and the burst in which it travels through a worker. */
#pragma once

#include <rte_ether.h>
#include <rte_ip.h>
#include <rte_mbuf.h>
#include <rte_udp.h>

#include "lib/net/address.h"
#include "lib/otp/otp.h"

/* As many as one bulk lookup takes. */
#define BURST_SIZE 64

enum packet_kind {
	PACKET_PLAIN, /* Anything that is not well-formed OTP. */
	PACKET_REQUEST,
	PACKET_DATA,
	PACKET_NACK,
	PACKET_NAME,
	PACKET_PEER,
};

enum packet_flag {
	PACKET_TAGGED = 1 << 0,	     /* It has a VLAN tag. */
	PACKET_OPTION_FORM = 1 << 1, /* Its OTP header is an IP option. */
	PACKET_BYPASS = 1 << 2,	     /* The cache must leave it alone. */
	PACKET_REFUSED = 1 << 3,     /* Its source may not be sent anything from the cache. */
	PACKET_AGAIN = 1 << 4,	     /* It was held, and this is not its first pass. */
	PACKET_COUNTED = 1 << 5,     /* It already counts as a hit, a miss or the like. */
	PACKET_RELEASED = 1 << 6,    /* It has waited long enough, and is not held again. */
	PACKET_STRAY = 1 << 7,	     /* The worker that owns its object had no room for it. */
};

struct packet {
	struct rte_mbuf *frame; /* One segment. NULL once a stage has taken it. */
	uint8_t *bytes;		/* The Ethernet header. */
	uint32_t route;		/* The router stages' own. */
	uint8_t port;		/* Where it came in: an index into the dataplane's ports. */
	uint8_t fate;		/* enum fate */
	uint8_t flags;		/* enum packet_flag */
	uint8_t kind;		/* enum packet_kind */
	uint8_t ip_version;	/* 4 or 6 if the frame holds a fixed IP header, else 0. */
	uint8_t network_offset;
	/* The rest is set only if the kind is not PACKET_PLAIN. */
	uint16_t transport_offset;
	uint16_t otp_offset;
	uint16_t payload_size; /* What follows the OTP header, or the token in the option form. */
};

/* Its packets may have come in on different ports. */
struct burst {
	unsigned count;
	unsigned otp_count;
	uint8_t otp[BURST_SIZE]; /* The positions of the packets that are not PACKET_PLAIN. */
	struct packet packets[BURST_SIZE];
};

static inline struct rte_ether_hdr *packet_ethernet(const struct packet *packet)
{
	return (struct rte_ether_hdr *)packet->bytes;
}

/* The type behind the VLAN tag, if there is one. Big-endian. */
static inline rte_be16_t packet_ether_type(const struct packet *packet)
{
	return *(const rte_be16_t *)(packet->bytes + packet->network_offset - sizeof(rte_be16_t));
}

/* 0 if it has no tag. */
static inline uint16_t packet_vlan(const struct packet *packet)
{
	const struct rte_vlan_hdr *tag = (const void *)(packet->bytes + RTE_ETHER_HDR_LEN);

	return packet->flags & PACKET_TAGGED ? rte_be_to_cpu_16(tag->vlan_tci) & 0xfff : 0;
}

static inline struct rte_ipv4_hdr *packet_ipv4(const struct packet *packet)
{
	return (struct rte_ipv4_hdr *)(packet->bytes + packet->network_offset);
}

static inline struct rte_ipv6_hdr *packet_ipv6(const struct packet *packet)
{
	return (struct rte_ipv6_hdr *)(packet->bytes + packet->network_offset);
}

static inline unsigned packet_address_size(const struct packet *packet)
{
	return packet->ip_version == 4 ? 4 : 16;
}

/* The source address, which the destination follows in either version. */
static inline const uint8_t *packet_addresses(const struct packet *packet)
{
	return packet->ip_version == 4 ? (const uint8_t *)&packet_ipv4(packet)->src_addr
				       : (const uint8_t *)&packet_ipv6(packet)->src_addr;
}

static inline struct ip_address packet_source(const struct packet *packet)
{
	return packet->ip_version == 4 ? ip_address_from_ipv4(packet_ipv4(packet)->src_addr)
				       : ip_address_from_ipv6(&packet_ipv6(packet)->src_addr);
}

static inline struct ip_address packet_destination(const struct packet *packet)
{
	return packet->ip_version == 4 ? ip_address_from_ipv4(packet_ipv4(packet)->dst_addr)
				       : ip_address_from_ipv6(&packet_ipv6(packet)->dst_addr);
}

static inline struct rte_udp_hdr *packet_udp(const struct packet *packet)
{
	return (struct rte_udp_hdr *)(packet->bytes + packet->transport_offset);
}

/* In the option form, neither the magic nor the token of this header may be used. */
static inline struct otp_header *packet_otp(const struct packet *packet)
{
	return (struct otp_header *)(packet->bytes + packet->otp_offset);
}

static inline uint8_t *packet_payload(const struct packet *packet)
{
	return (uint8_t *)(packet_udp(packet) + 1) +
	       (packet->flags & PACKET_OPTION_FORM ? OTP_TOKEN_SIZE : sizeof(struct otp_header));
}

/* Takes the frame out of its burst. The caller owns it. */
static inline struct rte_mbuf *packet_take(struct packet *packet, uint8_t fate)
{
	struct rte_mbuf *frame = packet->frame;

	packet->frame = NULL;
	packet->fate = fate;
	return frame;
}
