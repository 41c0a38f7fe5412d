/*
 * The neighbour table: RFC 4861's state machine, which serves ARP too. It reads no clock and
 * sends nothing itself. Control thread only.
 */
#pragma once

#include "lib/container/id_map.h"
#include "lib/router/counters.h"
#include "lib/router/forwarding.h"
#include "lib/time/clock.h"

#define NEIGHBOR_RETRANSMIT_NS NS_PER_SECOND
#define NEIGHBOR_PROBES	       3
#define NEIGHBOR_REACHABLE_NS  (30 * NS_PER_SECOND) /* Each time from half to 1.5 times this. */
#define NEIGHBOR_DELAY_NS      (5 * NS_PER_SECOND)
#define NEIGHBOR_UNUSED_NS     (600 * NS_PER_SECOND)

/* Waiting datagrams are copies, so they take nothing from the ports' buffers. */
#define NEIGHBOR_QUEUE_DATAGRAMS 128
#define NEIGHBORS_QUEUE_BYTES	 (4U << 20)

enum neighbor_state {
	NEIGHBOR_INCOMPLETE,
	NEIGHBOR_FAILED,
	/* From here on, the MAC is known. */
	NEIGHBOR_REACHABLE,
	NEIGHBOR_STALE,
	NEIGHBOR_DELAY,
	NEIGHBOR_PROBE,
	NEIGHBOR_PERMANENT,
};

struct neighbor {
	uint64_t id;
	struct neighbor_key key;
	struct mac_address mac;
	uint8_t port;
	uint8_t state;
	uint8_t probes_sent;
	bool leaving;
	uint16_t waiting_count;
	uint32_t holds; /* By route groups. A gateway loses its MAC at worst, never its entry. */
	uint64_t changed_ns, due_ns;
	struct waiting *first_waiting, *last_waiting;
};

struct neighbor_events {
	void *context;
	/* Ask for the MAC: at the known one if the state is NEIGHBOR_PROBE, else of everybody. */
	void (*solicit)(void *context, const struct neighbor *neighbor);
	/* A datagram has waited long enough. `next_hop` is 0 if the neighbour never answered. */
	void (*release)(void *context, union next_hop next_hop, uint8_t *datagram, size_t size);
};

struct neighbors {
	struct id_map map; /* A neighbour's slot is also the number of its adjacency. */
	uint32_t capacity;
	uint32_t unresolved_count;
	struct hash_secret secret;
	const struct interfaces *interfaces;
	const struct forwarding_writer *writer;
	struct router_counters *counters;
	struct neighbor_events events;
};

/* What an ARP or neighbour discovery message says of a station. */
struct neighbor_claim {
	struct neighbor_key key;
	const struct mac_address *mac; /* NULL if the message names none. */
	uint8_t port;
	bool solicited; /* It answers us, so the path works both ways. */
	bool overrides; /* It may replace a known MAC. */
	bool creates;	/* It is worth a new entry. */
};

/* The caller has set the last four fields and `capacity`. Returns 0 or -ENOMEM. */
int neighbors_init(struct neighbors *neighbors);
void neighbors_free(struct neighbors *neighbors);

static inline struct neighbor *neighbors_at(const struct neighbors *neighbors, uint32_t slot)
{
	return id_map_record(&neighbors->map, slot);
}

/* These return a slot, or NO_SLOT. A new entry starts to resolve. */
uint32_t neighbors_find(const struct neighbors *neighbors, const struct neighbor_key *key);
uint32_t neighbors_need(struct neighbors *neighbors, const struct neighbor_key *key,
			uint64_t now_ns);
uint32_t neighbors_hold(struct neighbors *neighbors, const struct neighbor_key *key,
			uint64_t now_ns);

void neighbors_drop_hold(struct neighbors *neighbors, uint32_t slot);

/* Releases the datagram at once if the neighbour is resolved, or else a copy of it later. */
void neighbors_send(struct neighbors *neighbors, uint32_t slot, uint8_t *datagram, size_t size,
		    uint64_t now_ns);

void neighbors_learn(struct neighbors *neighbors, const struct neighbor_claim *claim,
		     uint64_t now_ns);

/* Fixes the MAC for good. Returns 0 or -ENOSPC. */
int neighbors_set_permanent(struct neighbors *neighbors, const struct neighbor_claim *claim,
			    uint64_t now_ns);

/* Makes each permanent entry an ordinary one, which goes on forwarding while it is checked. */
void neighbors_unset_permanent(struct neighbors *neighbors, uint64_t now_ns);

/* Follows a change of the interface's bit in `interfaces->up`. */
void neighbors_link_changed(struct neighbors *neighbors, unsigned interface, uint64_t now_ns);

/* Runs the timers. Call it several times a second. */
void neighbors_tick(struct neighbors *neighbors, uint64_t now_ns);

const char *neighbor_state_name(enum neighbor_state state);
