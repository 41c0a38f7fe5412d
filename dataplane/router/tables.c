#include "dataplane/router/tables.h"

#include <rte_malloc.h>

static int set_route(void *context, const struct ip_prefix *prefix, uint16_t group)
{
	return fib_set(&((struct router_tables *)context)->fib, prefix, group);
}

static int remove_route(void *context, const struct ip_prefix *prefix)
{
	return set_route(context, prefix, NO_ROUTE);
}

static int add_neighbor(void *context, const struct neighbor_key *key, uint16_t neighbor)
{
	return rte_hash_add_key_data(((struct router_tables *)context)->neighbors, key,
				     (void *)(uintptr_t)neighbor);
}

static void remove_neighbor(void *context, const struct neighbor_key *key)
{
	rte_hash_del_key(((struct router_tables *)context)->neighbors, key);
}

static void commit(void *context)
{
	fib_commit(&((struct router_tables *)context)->fib);
}

static size_t own_bytes(const struct router_tables_parameters *parameters)
{
	return sizeof(struct router_tables) + parameters->max_neighbors * sizeof(struct adjacency);
}

size_t router_tables_memory_bytes(const struct router_tables_parameters *parameters)
{
	return own_bytes(parameters) + fib_memory_bytes(&parameters->fib) +
	       fib_hash_bytes(parameters->max_neighbors);
}

static void index_interfaces(struct router_tables *tables)
{
	memset(tables->tagged_interface, NO_INTERFACE, sizeof(tables->tagged_interface));
	for (unsigned i = 0; i < tables->interfaces.count; i++) {
		const struct interface *interface = &tables->interfaces.items[i];

		tables->links[i] = (struct link){
			.mac = interface->mac, .vlan = interface->vlan, .mtu = interface->mtu};
		for (unsigned port = 0; port < MAX_PORTS; port++)
			if (interface->ports >> port & 1)
				tables->tagged_interface[port][interface->vlan] = i;
	}
	for (unsigned port = 0; port < MAX_PORTS; port++)
		tables->untagged_interface[port] = tables->tagged_interface[port][0];
}

struct router_tables *router_tables_create(const struct router_tables_parameters *parameters,
					   const struct interfaces *interfaces)
{
	struct router_tables *tables = rte_zmalloc_socket(
		"router", own_bytes(parameters), RTE_CACHE_LINE_SIZE, parameters->fib.socket);

	if (!tables)
		return NULL;
	tables->neighbors = fib_create_hash("neighbors", parameters->max_neighbors,
					    sizeof(struct neighbor_key), &parameters->fib);
	if (!tables->neighbors || fib_init(&tables->fib, &parameters->fib) != 0) {
		router_tables_free(tables);
		return NULL;
	}
	hash_secret_init(&tables->flow_secret);
	tables->interfaces = *interfaces;
	index_interfaces(tables);
	tables->writer = (struct forwarding_writer){
		.groups = tables->groups,
		.adjacencies = tables->adjacencies,
		.context = tables,
		.set_route = set_route,
		.remove_route = remove_route,
		.add_neighbor = add_neighbor,
		.remove_neighbor = remove_neighbor,
		.commit = commit,
	};
	return tables;
}

void router_tables_free(struct router_tables *tables)
{
	if (!tables)
		return;
	fib_free(&tables->fib);
	rte_hash_free(tables->neighbors);
	rte_free(tables);
}
