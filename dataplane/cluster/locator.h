/*
 * The workers' part of a cluster. They claim misses for it, and where the scheme has published an
 * object's location they ask that peer themselves. The calls are the control thread's.
 */
#pragma once

#include "dataplane/dataplane.h"
#include "lib/cluster/wire.h"

#define CLUSTER_MOST_MEMBERS 256

struct peer_locator;

/* What workers know of the peers. A peer keeps its slot while it is a member. */
struct peer_directory {
	struct ip_address self;
	member_id self_id;
	struct cluster_key key;
	unsigned living_count;
	unsigned slot_count;
	struct directory_entry {
		struct ip_address address;
		member_id id;
		uint64_t session, peer_session;
		bool alive;
	} peers[CLUSTER_MOST_MEMBERS];
};

/* The note of a recall that the cluster has claimed. */
struct claim_note {
	uint64_t request_id;
	uint8_t slot;	/* of the peer, if `asked` */
	bool asked;	/* the worker has sent the FETCH */
	bool continues; /* the request is for a later part of its object */
};

size_t peer_locator_heap_bytes(uint32_t max_locations);

/* Returns NULL if DPDK's heap is short. Free it only once the workers have stopped. */
struct peer_locator *peer_locator_create(struct dataplane *dataplane, uint32_t max_locations,
					 struct error *error);
void peer_locator_free(struct peer_locator *locator);

/* Copies the directory, and returns once no worker uses the one before. */
void peer_locator_publish(struct peer_locator *locator, const struct peer_directory *directory);

/* `share` is of SCHEME_SHARE_ALL. A full table takes no more, which costs only the short cut. */
void peer_locator_set(struct peer_locator *locator, const struct guoid *guoid, unsigned slot,
		      uint32_t share);
void peer_locator_forget(struct peer_locator *locator, const struct guoid *guoid);
uint32_t peer_locator_count(const struct peer_locator *locator);

/* Numbers the next message to a slot's peer. Workers draw from the same count. */
uint64_t peer_locator_next_sequence(struct peer_locator *locator, unsigned slot);

/* A worker's claim on a miss, as struct recall_source describes it. */
bool peer_locator_claim(struct peer_locator *locator, struct worker *worker,
			const struct packet *request, struct recall *recall);
