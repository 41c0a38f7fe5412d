/*
 * A slow path on a fake clock, with the frames that it sends.
 *     lan (port 0): 10.0.1.1/24, 2001:db8:1::1/64, MTU 1500
 *     wan (port 1): 10.0.2.1/24, 2001:db8:2::1/64, MTU 1300
 */
#pragma once

#include "tests/unit/unit.h"

#include "lib/router/stack.h"

#define LAN	      0
#define WAN	      1
#define RIG_NEIGHBORS 256
#define RIG_FRAMES    512

struct sent_frame {
	unsigned port;
	size_t size;
	union {
		struct ethernet_header ethernet;
		uint8_t bytes[1600];
	};
};

struct rig {
	struct stack *stack;
	uint64_t now_ns;
	bool table_is_full;
	struct forwarding_writer writer;
	struct route_group groups[MAX_ROUTE_GROUPS];
	struct adjacency adjacencies[RIG_NEIGHBORS];
	unsigned sent_count;
	struct sent_frame sent[RIG_FRAMES];
};

extern struct rig rig;

int rig_set_up(void **state);
int rig_tear_down(void **state);
#define RIG_TEST(function) cmocka_unit_test_setup_teardown(function, rig_set_up, rig_tear_down)

struct ip_address address_of(const char *text);
struct mac_address station(uint8_t number);

/* Moves the clock in ticks of 100 ms. */
void pass_ms(uint64_t time_ms);

int try_route(const char *text, enum route_source source, struct error *error);
void add_route(const char *text);

/* These arrive from station 9, but for ARP. */
void receive(unsigned port, uint16_t type, const void *payload, size_t size);
void receive_datagram(unsigned port, const struct datagram *datagram);
void receive_arp(unsigned port, uint16_t operation, uint8_t from, const char *sender,
		 const char *target);

/* The bytes last until the next call. */
struct datagram udp_datagram(const char *source, const char *destination, size_t payload_size);

/* Makes the host a permanent neighbour at station 9. */
void know(unsigned port, const char *address);

/* NULL if there is no entry. */
const struct neighbor *neighbor_at(unsigned port, const char *address);

/* Fails unless the frame holds a sound datagram. */
struct datagram sent_datagram(unsigned index);

/* Fails unless exactly this ICMP message was sent, and forgets it. Returns its header's value. */
uint32_t expect_icmp(uint8_t type, uint8_t code);
