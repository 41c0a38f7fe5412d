/* The inside of a simulated cluster, shared by the files that make it up. */
#pragma once

#include <sys/queue.h>

#include "lib/container/id_map.h"
#include "lib/random/random.h"
#include "tools/sim/cluster/network.h"

struct node {
	struct network *network;
	member_id id;
	struct policy *cache; /* NULL while the node is dead */
	void *state;
	uint64_t failed_at_us;
	uint64_t requests;
	uint64_t load_at_reset;
	uint64_t requests_at_last_second;
	double cpu;
};

enum event_kind {
	EVENT_MESSAGE,
	EVENT_STORED,
	EVENT_EVICTED,
	EVENT_PULL,
};

/* What a host call causes, kept until the scheme that made the call has returned. */
struct event {
	STAILQ_ENTRY(event) link;
	enum event_kind kind;
	struct node *node;
	member_id peer;
	struct guoid guoid;
	struct ip_address origin;
	uint32_t size; /* of the object, or of `body` */
	uint8_t type;
	uint8_t body[];
};

STAILQ_HEAD(event_queue, event);

struct object_size {
	uint64_t id;
	uint32_t size;
};

struct network {
	struct network_parameters parameters;
	const struct scheme *scheme;
	struct node *nodes;
	struct member *member_list;
	struct members members;
	struct event_queue events, pulls;
	struct id_map sizes; /* for pulls from the origin */
	struct random random;
	struct network_totals totals;
	uint64_t now_us;
	uint32_t unnoticed_failures;
	/* The request that the scheme was last asked to route, and what `resume` has said of it. */
	struct scheme_request *routing;
	struct scheme_route resumed;
};

/* Returns 0 or a negative errno. */
int node_start(struct node *node, struct error *error);
void node_stop(struct node *node);

/* NULL for a stranger or a dead node. */
struct node *node_find(const struct network *network, member_id id);

/* The id by which caches know an object. */
uint64_t node_object_id(const struct guoid *guoid);

/* Offers an object to the node's cache. */
void node_store(struct node *node, const struct guoid *guoid, uint32_t size);

/* Hands the schemes every waiting event but the pulls. */
void deliver_events(struct network *network);
