/*
 * rte_fib and rte_fib6 keep a count of reserved table groups that drifts with each route that
 * comes and goes, until they refuse every new one. Only their paths for adding and deleting touch
 * that count. So a prefix enters and leaves through the RIB, while it leads where its parent does,
 * and the FIB only ever sees changes of next hop. It reports none that fail: the RIB tells.
 */
#include "dataplane/router/prefixes.h"

#include <errno.h>
#include <rte_common.h>
#include <rte_rib.h>
#include <rte_rib6.h>
#include <stdio.h>

#define ROOT_ENTRIES	  (1U << 24)
#define GROUP_ENTRIES	  256U
#define MAX_NARROW_GROUPS 32704U /* What entries of two bytes can number. */
#define RIB_ROUTE_BYTES	  320U	 /* Two nodes, with their places in a pool. */
#define SPARE_BYTES	  (1U << 19)

static uint32_t ipv4_groups(struct prefix_capacity capacity)
{
	return RTE_MIN(capacity.routes / 4 + 64, MAX_NARROW_GROUPS);
}

static uint32_t ipv6_groups(struct prefix_capacity capacity)
{
	return capacity.routes + 2048;
}

static size_t table_bytes(struct prefix_capacity capacity, uint32_t groups)
{
	size_t entry_size = groups <= MAX_NARROW_GROUPS ? 2 : 4;
	size_t entries = ROOT_ENTRIES + (size_t)groups * (GROUP_ENTRIES + 2);

	return SPARE_BYTES + (size_t)capacity.routes * RIB_ROUTE_BYTES +
	       (capacity.fast ? entries * entry_size : 0);
}

size_t prefixes_memory_bytes(struct prefix_capacity ipv4, struct prefix_capacity ipv6)
{
	return table_bytes(ipv4, ipv4_groups(ipv4)) + table_bytes(ipv6, ipv6_groups(ipv6));
}

int prefixes_init(struct prefixes *prefixes, const char *name, int socket,
		  struct prefix_capacity ipv4, struct prefix_capacity ipv6)
{
	struct rte_fib_conf ipv4_conf = {
		.type = ipv4.fast ? RTE_FIB_DIR24_8 : RTE_FIB_DUMMY,
		.default_nh = NO_ROUTE,
		.max_routes = (int)ipv4.routes,
		.dir24_8 = {.nh_sz = RTE_FIB_DIR24_8_2B, .num_tbl8 = ipv4_groups(ipv4)},
	};
	struct rte_fib6_conf ipv6_conf = {
		.type = ipv6.fast ? RTE_FIB6_TRIE : RTE_FIB6_DUMMY,
		.default_nh = NO_ROUTE,
		.max_routes = (int)ipv6.routes,
		.trie = {.nh_sz = ipv6_groups(ipv6) <= MAX_NARROW_GROUPS ? RTE_FIB6_TRIE_2B
									 : RTE_FIB6_TRIE_4B,
			 .num_tbl8 = ipv6_groups(ipv6)},
	};
	char ipv6_name[32];

	snprintf(ipv6_name, sizeof(ipv6_name), "%s_6", name);
	*prefixes = (struct prefixes){.ipv4 = rte_fib_create(name, socket, &ipv4_conf),
				      .ipv6 = rte_fib6_create(ipv6_name, socket, &ipv6_conf)};
	return prefixes->ipv4 && prefixes->ipv6 ? 0 : -ENOMEM;
}

void prefixes_free(struct prefixes *prefixes)
{
	rte_fib_free(prefixes->ipv4);
	rte_fib6_free(prefixes->ipv6);
}

static int set_ipv4(struct rte_fib *fib, uint32_t address, uint8_t length, uint16_t group)
{
	struct rte_rib *rib = rte_fib_get_rib(fib);
	struct rte_rib_node *node = rte_rib_lookup_exact(rib, address, length);
	uint64_t inherited = NO_ROUTE, wanted, before, after;
	bool is_new = !node;

	if (is_new && !(node = rte_rib_insert(rib, address, length)))
		return -ENOSPC;
	rte_rib_get_nh(rte_rib_lookup_parent(node), &inherited);
	if (is_new)
		rte_rib_set_nh(node, inherited);
	wanted = group == NO_ROUTE ? inherited : group;

	rte_rib_get_nh(node, &before);
	rte_fib_add(fib, address, length, wanted);
	rte_rib_get_nh(node, &after);
	if (after != wanted) {
		rte_rib_set_nh(node, wanted);
		rte_fib_add(fib, address, length, before);
		rte_rib_set_nh(node, before);
	}
	if (after == wanted ? group == NO_ROUTE : is_new)
		rte_rib_remove(rib, address, length);
	return after == wanted ? 0 : -ENOSPC;
}

static int set_ipv6(struct rte_fib6 *fib, const uint8_t *address, uint8_t length, uint16_t group)
{
	struct rte_rib6 *rib = rte_fib6_get_rib(fib);
	struct rte_rib6_node *node = rte_rib6_lookup_exact(rib, address, length);
	uint64_t inherited = NO_ROUTE, wanted, before, after;
	bool is_new = !node;

	if (is_new && !(node = rte_rib6_insert(rib, address, length)))
		return -ENOSPC;
	rte_rib6_get_nh(rte_rib6_lookup_parent(node), &inherited);
	if (is_new)
		rte_rib6_set_nh(node, inherited);
	wanted = group == NO_ROUTE ? inherited : group;

	rte_rib6_get_nh(node, &before);
	rte_fib6_add(fib, address, length, wanted);
	rte_rib6_get_nh(node, &after);
	if (after != wanted) {
		rte_rib6_set_nh(node, wanted);
		rte_fib6_add(fib, address, length, before);
		rte_rib6_set_nh(node, before);
	}
	if (after == wanted ? group == NO_ROUTE : is_new)
		rte_rib6_remove(rib, address, length);
	return after == wanted ? 0 : -ENOSPC;
}

int prefixes_set(struct prefixes *prefixes, const struct ip_prefix *prefix, uint16_t group)
{
	bool ipv4 = ip_address_is_ipv4(&prefix->address);

	if (prefix->length == 0) {
		*(ipv4 ? &prefixes->ipv4_default : &prefixes->ipv6_default) = group;
		return 0;
	}
	if (ipv4)
		return set_ipv4(prefixes->ipv4, be32toh(ip_address_ipv4(&prefix->address)),
				prefix->length, group);
	return set_ipv6(prefixes->ipv6, prefix->address.bytes, prefix->length, group);
}
