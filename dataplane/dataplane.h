/* The ports, the workers and the tables that they share. Every call is the control thread's. */
#pragma once

#include "dataplane/cache/clients.h"
#include "dataplane/hooks.h"
#include "dataplane/port/port.h"
#include "dataplane/store/object_buffer.h"
#include "dataplane/store/store.h"
#include "dataplane/transparent_heap.h"

#define MAX_WORKERS 64

struct dataplane_parameters {
	struct port_parameters ports[MAX_PORTS];
	unsigned port_count;
	unsigned worker_count; /* Worker i runs on lcore i + 1. */
	bool is_router;
	bool huge_pages;
	uint16_t otp_port;
	uint64_t capacity_bytes;
	uint32_t max_objects;
	uint32_t max_fetches; /* For each worker. */
};

/* What may change while the workers run. */
struct dataplane_settings {
	bool sleep_when_idle;
	uint64_t hold_timeout_ns;
	struct client_rules clients;
};

struct dataplane {
	const struct dataplane_settings *settings;
	struct rte_rcu_qsbr *readers; /* Every worker is quiescent between two polls. */
	struct store *store;
	struct object_buffers *buffers;
	struct client_meters *meters;
	struct hash_secret secret;
	struct hooks hooks;
	double ns_per_cycle;
	double cycles_per_ns;
	rte_be16_t otp_port;
	bool is_router;
	bool stopping;
	int32_t packets_to_trace;
	unsigned port_count;
	unsigned worker_count;
	struct worker *workers[MAX_WORKERS];
	struct port ports[MAX_PORTS];
	struct transparent_heap heap; /* Only without reserved huge pages. */
	unsigned next_to_receive;     /* The worker whose punted frames come first next time. */
};

/* An upper bound on what dataplane_create() takes from DPDK's heap. Needs no EAL. */
size_t dataplane_heap_bytes(const struct dataplane_parameters *parameters);

/* How many object buffers there are, large and small. */
unsigned dataplane_object_buffer_total(const struct dataplane_parameters *parameters);

/* Opens the ports and builds the tables. No worker runs yet. NULL on failure, with the
 * index of the port that is to blame, or -1. */
struct dataplane *dataplane_create(const struct dataplane_parameters *parameters,
				   const struct dataplane_settings *settings, int *failed_port,
				   struct error *error);

/* The socket on which DPDK should allocate what a worker reads. */
int dataplane_socket(const struct dataplane *dataplane, unsigned worker);

int dataplane_start(struct dataplane *dataplane, struct error *error);

/* Returns once every worker has. */
void dataplane_stop(struct dataplane *dataplane);

/* Returns how many packet and object buffers were not back in their pools. */
unsigned dataplane_free(struct dataplane *dataplane);

/* Copies the settings, and returns once no worker uses the old ones: 0 or -ENOMEM. */
int dataplane_apply(struct dataplane *dataplane, const struct dataplane_settings *settings);

/* Returns once no worker can see what was unpublished before the call. */
void dataplane_wait_for_readers(struct dataplane *dataplane);

/* Takes frames that workers have punted. The caller frees or sends them. */
unsigned dataplane_receive(struct dataplane *dataplane, struct rte_mbuf **frames, unsigned most);

/* Sends a frame of one segment, and takes ownership. False if it had to be dropped. */
bool dataplane_send(struct dataplane *dataplane, unsigned port, struct rte_mbuf *frame);
