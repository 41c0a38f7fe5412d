/*
 * A simulated cluster: nodes that each have a cache and an instance of one scheme. Messages take no
 * time and are lost only to dead nodes, so each request ends before the next begins.
 */
#pragma once

#include "lib/cluster/scheme.h"
#include "lib/policy/policy.h"

struct network;

struct network_parameters {
	const struct scheme *scheme; /* NULL: the nodes do not cooperate */
	const struct scheme_setting *settings;
	size_t setting_count;
	uint32_t nodes;
	uint32_t spare_nodes; /* how many more may join */
	uint64_t cache_bytes; /* of each node */
	size_t capacity_objects;
	const char *policy; /* NULL for lru */
	enum policy_objective objective;
	/* The requests a second at which a node reports a full CPU and congestion; 0 for never. */
	double node_requests_per_second;
	uint64_t seed;
};

struct network_totals {
	uint64_t requests, misses; /* of clients; a miss is answered by the origin */
	uint64_t bytes, miss_bytes;
	uint64_t local_hits;
	uint64_t hops;	       /* between client, nodes and origin, both ways */
	uint64_t messages;     /* between nodes: requests, replies and the scheme's own */
	uint64_t scheme_bytes; /* in the scheme's own messages */
	uint64_t peer_bytes, origin_bytes; /* of objects, pulls included */
	uint64_t timeouts;
	uint64_t stored_bytes;		    /* now, in all caches */
	double load_cv, load_max_over_mean; /* over the living nodes */
};

/* Node i has the address 10.0.0.1 + i. Returns NULL for a bad setting or want of memory. */
struct network *network_create(const struct network_parameters *parameters, struct error *error);
void network_free(struct network *network);

/* The name under which the schemes see the object with this id. */
struct guoid network_guoid(uint64_t id);

/*
 * A client's request at a node, or at the next living one. `origin` may be NULL. Returns whether
 * some cache answered it.
 */
bool network_request(struct network *network, uint32_t node, uint64_t id, uint32_t size,
		     const struct ip_address *origin);

/* Gives the size of an object that may be pulled before any client has asked for it. */
void network_declare_object(struct network *network, uint64_t id, uint32_t size);

/* An origin tells a node of a document's new version. */
void network_update(struct network *network, uint32_t node, uint64_t id, uint64_t version,
		    const uint8_t *body, size_t length);

/* Lets time pass, and the schemes tick. */
void network_advance(struct network *network, uint64_t elapsed_us);
uint64_t network_now_us(const struct network *network);

/* The node loses all that it knew. The others notice after NETWORK_DETECTION_US. */
#define NETWORK_DETECTION_US 1000000
void network_fail(struct network *network, uint32_t node);

/* Starts a failed node again, or the next spare one. Returns 0 or a negative errno. */
int network_join(struct network *network, uint32_t node, struct error *error);

const struct members *network_members(const struct network *network);

/* NULL for a dead node. After calling the scheme directly, call network_settle(). */
void *network_scheme_state(const struct network *network, uint32_t node);
/* Delivers messages and runs pulls until none is left. */
void network_settle(struct network *network);

/* Since the network was made, or since network_reset_totals(). */
struct network_totals network_totals(const struct network *network);
uint64_t network_node_load(const struct network *network, uint32_t node);
void network_reset_totals(struct network *network);
