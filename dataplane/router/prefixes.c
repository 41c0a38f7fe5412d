/*
 * rte_fib and rte_fib6 keep a count of reserved table groups that drifts with each route that
 * comes and goes, until they refuse every new one. Only their paths for adding and deleting touch
 * that count. So a prefix enters and leaves through the RIB, while it leads where its parent does,
 * and the FIB only ever sees changes of next hop. The groups are counted here instead, so that no
 * change or removal can fail.
 */
#include "dataplane/router/prefixes.h"

#include <errno.h>
#include <rte_common.h>
#include <rte_rib.h>
#include <rte_rib6.h>
#include <stdio.h>

#define ROOT_BITS	  24
#define ROOT_ENTRIES	  (1U << ROOT_BITS)
#define PASSING_GROUPS	  32 /* In use only during a change. */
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
				      .ipv6 = rte_fib6_create(ipv6_name, socket, &ipv6_conf),
				      .ipv4_groups_left = ipv4_groups(ipv4) - PASSING_GROUPS,
				      .ipv6_groups_left = ipv6_groups(ipv6) - PASSING_GROUPS};
	if (!prefixes->ipv4 || !prefixes->ipv6)
		return -ENOMEM;
	/* This variant prefetches 15 addresses ahead, where the default has only 6 in flight. */
	if (ipv4.fast)
		rte_fib_select_lookup(prefixes->ipv4, RTE_FIB_LOOKUP_DIR24_8_SCALAR_INLINE);
	return 0;
}

void prefixes_free(struct prefixes *prefixes)
{
	rte_fib_free(prefixes->ipv4);
	rte_fib6_free(prefixes->ipv6);
}

/* The table groups that the prefix needs and no other does. It must not be in the RIB. */
static unsigned ipv4_cost(struct rte_rib *rib, uint32_t address, uint8_t length)
{
	return length > ROOT_BITS &&
	       !rte_rib_get_nxt(rib, address, ROOT_BITS, NULL, RTE_RIB_GET_NXT_COVER);
}

static unsigned ipv6_cost(struct rte_rib6 *rib, const uint8_t *address, uint8_t length)
{
	unsigned cost = 0;

	for (int level = (length - 1) & ~7; level >= ROOT_BITS; level -= 8, cost++)
		if (rte_rib6_get_nxt(rib, address, level, NULL, RTE_RIB6_GET_NXT_COVER))
			break;
	return cost;
}

static int set_ipv4(struct prefixes *prefixes, uint32_t address, uint8_t length, uint16_t group)
{
	struct rte_rib *rib = rte_fib_get_rib(prefixes->ipv4);
	struct rte_rib_node *node = rte_rib_lookup_exact(rib, address, length);
	unsigned cost = node ? 0 : ipv4_cost(rib, address, length);
	uint64_t inherited = NO_ROUTE;
	bool is_new = !node;

	if (cost > prefixes->ipv4_groups_left ||
	    (is_new && !(node = rte_rib_insert(rib, address, length))))
		return -ENOSPC;
	prefixes->ipv4_groups_left -= cost;
	rte_rib_get_nh(rte_rib_lookup_parent(node), &inherited);
	if (is_new)
		rte_rib_set_nh(node, inherited);
	rte_fib_add(prefixes->ipv4, address, length, group ?: inherited);
	if (group == NO_ROUTE) {
		rte_rib_remove(rib, address, length);
		prefixes->ipv4_groups_left += ipv4_cost(rib, address, length);
	}
	return 0;
}

static int set_ipv6(struct prefixes *prefixes, const uint8_t *address, uint8_t length,
		    uint16_t group)
{
	struct rte_rib6 *rib = rte_fib6_get_rib(prefixes->ipv6);
	struct rte_rib6_node *node = rte_rib6_lookup_exact(rib, address, length);
	unsigned cost = node ? 0 : ipv6_cost(rib, address, length);
	uint64_t inherited = NO_ROUTE;
	bool is_new = !node;

	if (cost > prefixes->ipv6_groups_left ||
	    (is_new && !(node = rte_rib6_insert(rib, address, length))))
		return -ENOSPC;
	prefixes->ipv6_groups_left -= cost;
	rte_rib6_get_nh(rte_rib6_lookup_parent(node), &inherited);
	if (is_new)
		rte_rib6_set_nh(node, inherited);
	rte_fib6_add(prefixes->ipv6, address, length, group ?: inherited);
	if (group == NO_ROUTE) {
		rte_rib6_remove(rib, address, length);
		prefixes->ipv6_groups_left += ipv6_cost(rib, address, length);
	}
	return 0;
}

static void set_short(struct short_prefixes *prefixes, unsigned first_byte, unsigned length,
		      uint16_t group)
{
	prefixes->tree[(256 | first_byte) >> (8 - length)] = group;
	for (unsigned byte = 0; byte < 256; byte++) {
		unsigned node = (256 | byte) / 2;

		while (node > 1 && prefixes->tree[node] == NO_ROUTE)
			node /= 2;
		prefixes->by_first_byte[byte] = prefixes->tree[node];
	}
}

int prefixes_set(struct prefixes *prefixes, const struct ip_prefix *prefix, uint16_t group)
{
	bool ipv4 = ip_address_is_ipv4(&prefix->address);
	uint8_t first_byte = prefix->address.bytes[ipv4 ? 12 : 0];

	if (prefix->length < 8) {
		set_short(ipv4 ? &prefixes->ipv4_short : &prefixes->ipv6_short, first_byte,
			  prefix->length, group);
		return 0;
	}
	if (first_byte == UINT8_MAX)
		return 0;
	if (ipv4)
		return set_ipv4(prefixes, be32toh(ip_address_ipv4(&prefix->address)),
				prefix->length, group);
	return set_ipv6(prefixes, prefix->address.bytes, prefix->length, group);
}
