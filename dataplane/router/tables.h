/* All that the router's stages read. The control thread writes it, through `writer`. */
#pragma once

#include "dataplane/dataplane.h"
#include "dataplane/router/fib.h"
#include "lib/random/hash.h"

struct router_tables_parameters {
	struct fib_parameters fib;
	uint32_t max_neighbors;
};

/* What a worker needs of an interface, close together. */
struct link {
	struct mac_address mac;
	uint16_t vlan;
	uint16_t mtu;
	bool serves_clients;
} __attribute__((aligned(16)));

struct error_budget {
	uint64_t paid_until; /* In TSC cycles. */
} __rte_cache_aligned;

struct router_tables {
	struct rte_hash *neighbors; /* From a struct neighbor_key to its adjacency's number. */
	struct hash_secret flow_secret;
	uint8_t untagged_interface[MAX_PORTS];
	struct link links[MAX_INTERFACES];
	struct fib fib;
	struct route_group groups[MAX_ROUTE_GROUPS];
	uint8_t tagged_interface[MAX_PORTS][VLAN_ID_MASK + 1];
	struct interfaces interfaces;
	struct forwarding_writer writer;
	struct error_budget error_budgets[MAX_WORKERS]; /* Each is its worker's to write. */
	struct adjacency adjacencies[];
};

size_t router_tables_memory_bytes(const struct router_tables_parameters *parameters);

/* Returns NULL if DPDK's heap is short. No link serves clients yet. */
struct router_tables *router_tables_create(const struct router_tables_parameters *parameters,
					   const struct interfaces *interfaces);
void router_tables_free(struct router_tables *tables);
