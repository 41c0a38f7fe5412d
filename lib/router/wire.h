/* Ethernet, IP and UDP headers, to lay over frames at any alignment. Integers are big-endian. */
#pragma once

#include <endian.h>
#include <stdbool.h>
#include <stdint.h>

#include "lib/error/error.h"

#define MAC_TEXT_SIZE 18

#define ETHERTYPE_IPV4_CODE 0x0800
#define ETHERTYPE_ARP_CODE  0x0806
#define ETHERTYPE_VLAN_CODE 0x8100
#define ETHERTYPE_IPV6_CODE 0x86dd
#define VLAN_ID_MASK	    0x0fff
#define MIN_FRAME_SIZE	    60
#define MAX_DATAGRAM_SIZE   65535

#define IPV4_DONT_FRAGMENT  0x4000
#define IPV4_MORE_FRAGMENTS 0x2000
#define IPV4_OFFSET_MASK    0x1fff
#define IPV6_MORE_FRAGMENTS 0x0001
#define IPV6_OFFSET_MASK    0xfff8

struct mac_address {
	uint8_t bytes[6];
};

struct ethernet_header {
	struct mac_address destination, source;
	uint16_t type;
} __attribute__((packed));

/* Follows an Ethernet header of type ETHERTYPE_VLAN_CODE. */
struct vlan_header {
	uint16_t tag;
	uint16_t type;
} __attribute__((packed));

struct ipv4_header {
	uint8_t version_and_words;
	uint8_t service;
	uint16_t total_size;
	uint16_t id;
	uint16_t fragment;
	uint8_t time_to_live;
	uint8_t protocol;
	uint16_t checksum;
	uint32_t source, destination;
} __attribute__((packed));

struct ipv6_header {
	uint32_t version_and_flow;
	uint16_t payload_size;
	uint8_t next_header;
	uint8_t hop_limit;
	uint8_t source[16], destination[16];
} __attribute__((packed));

struct ipv6_fragment_header {
	uint8_t next_header;
	uint8_t reserved;
	uint16_t offset_and_more;
	uint32_t id;
} __attribute__((packed));

struct icmp_header {
	uint8_t type;
	uint8_t code;
	uint16_t checksum;
	uint32_t value;
} __attribute__((packed));

struct udp_header {
	uint16_t source_port, destination_port;
	uint16_t size;
	uint16_t checksum;
} __attribute__((packed));

/* For IPv4 over Ethernet, the only kind that is understood. */
struct arp_message {
	uint16_t hardware_type, protocol_type;
	uint8_t hardware_size, protocol_size;
	uint16_t operation;
	struct mac_address sender_mac;
	uint32_t sender;
	struct mac_address target_mac;
	uint32_t target;
} __attribute__((packed));

/* A neighbour solicitation or advertisement. Options follow. */
struct ndp_message {
	struct icmp_header icmp;
	uint8_t target[16];
} __attribute__((packed));

static inline unsigned ipv4_header_size(const struct ipv4_header *header)
{
	return 4U * (header->version_and_words & 0x0f);
}

/* Multicast or broadcast. */
static inline bool mac_is_group(const struct mac_address *mac)
{
	return mac->bytes[0] & 1;
}

static inline bool mac_equal(const struct mac_address *a, const struct mac_address *b)
{
	return __builtin_memcmp(a, b, sizeof(*a)) == 0;
}

/* Whether one station can have this address. */
static inline bool mac_is_station(const struct mac_address *mac)
{
	return !mac_is_group(mac) && !mac_equal(mac, &(struct mac_address){0});
}

/* Reads `02:00:5e:10:00:01`, also with hyphens. Returns 0 or -EINVAL. */
int mac_parse(struct mac_address *mac, const char *text, struct error *error);

/* Returns `text`. */
const char *mac_format(const struct mac_address *mac, char text[MAC_TEXT_SIZE]);
