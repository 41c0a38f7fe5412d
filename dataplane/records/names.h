/*
 * Name messages on a worker: queries are answered from the index or forwarded at once, and copies
 * of answers and updates go to the control thread, which checks their signatures.
 */
#pragma once

#include "dataplane/records/index.h"
#include "dataplane/worker/worker.h"

#define NAME_RING_SIZE	     255
#define NAME_FRAME_SIZE	     1280
#define NAME_PENDING_QUERIES 16384
#define NAME_MOST_ADDRESSES  256
#define NAME_MOST_VLANS	     64

/* An answer to a query that passed, or an update for this appliance. */
struct name_event {
	struct packet packet; /* Its `bytes` must be pointed at `frame` before use. */
	uint8_t frame[NAME_FRAME_SIZE];
};

struct name_worker {
	struct rte_ring *events;
	uint64_t hits;
	uint64_t misses;
	uint64_t unsolicited;
	uint64_t shed;
} __rte_cache_aligned;

/* A sub-interface, whose role need not be its port's. */
struct name_vlan {
	uint16_t id;
	uint8_t port;
	bool serves_clients;
};

/* Filled in by the control thread before the workers start. */
struct names {
	const struct record_index *index;
	unsigned address_count;
	unsigned vlan_count;
	struct ip_address addresses[NAME_MOST_ADDRESSES]; /* The appliance's own. */
	struct name_vlan vlans[NAME_MOST_VLANS];
	struct name_worker workers[MAX_WORKERS];
	/* Secret hashes of forwarded queries. Shared, since any worker may get the answer. */
	uint64_t pending[NAME_PENDING_QUERIES];
};

/* The name hook. Its context is a struct names. */
void names_handle(void *context, struct worker *worker, struct packet *packet);
