/*
 * From a destination to the number of its route group, for any number of readers and one writer.
 *
 * rte_fib wipes and reuses parts of its tables while it changes them, so there are two copies.
 * The writer changes the one that nobody reads, swaps them, and after a grace period repeats the
 * changes in the other. Host routes would take up to 13 levels there, and are in an rte_hash.
 */
#pragma once

#include <rte_hash.h>
#include <rte_rcu_qsbr.h>

#include "dataplane/router/prefixes.h"

#define FIB_FILTER_BITS	     11
#define FIB_UNCOMMITTED_MOST 4096

struct fib_parameters {
	struct prefix_capacity ipv4, ipv6;
	struct rte_rcu_qsbr *readers;
	int socket;
};

struct fib_change {
	struct ip_prefix prefix;
	uint16_t group;
};

struct fib {
	const struct prefixes *_Atomic live;
	struct rte_hash *hosts;
	struct prefixes copies[2];
	/* How many host routes end in like bits, so that most lookups can skip the hash table. */
	_Atomic uint16_t host_filter[1 << FIB_FILTER_BITS];

	struct rte_rcu_qsbr *readers;
	unsigned change_count;
	struct fib_change changes[FIB_UNCOMMITTED_MOST];
};

/* The writer's. The first returns 0 or -ENOMEM; free the zeroed `fib` either way. */
int fib_init(struct fib *fib, const struct fib_parameters *parameters);
void fib_free(struct fib *fib);
size_t fib_memory_bytes(const struct fib_parameters *parameters);

/* NO_ROUTE removes the prefix. Readers follow by the next commit. Returns 0 or -ENOSPC. */
int fib_set(struct fib *fib, const struct ip_prefix *prefix, uint16_t group);

/* Returns once readers see every change, and none uses what was replaced. */
void fib_commit(struct fib *fib);

/* An rte_hash that readers need no lock for, and that takes `entries` keys whatever they are. */
struct rte_hash *fib_create_hash(const char *name, uint32_t entries, uint32_t key_size,
				 const struct fib_parameters *parameters);
size_t fib_hash_bytes(uint32_t entries);

/* `last_word` is in host order. */
static inline unsigned fib_filter_position(uint32_t last_word)
{
	return last_word * 0x9e3779b1U >> (32 - FIB_FILTER_BITS);
}

static inline bool fib_may_have_host(const struct fib *fib, uint32_t last_word)
{
	return atomic_load_explicit(&fib->host_filter[fib_filter_position(last_word)],
				    memory_order_relaxed);
}

static inline uint64_t fib_host_or(const struct fib *fib, struct ip_address address, uint64_t group)
{
	void *found;

	return rte_hash_lookup_data(fib->hosts, &address, &found) >= 0 ? (uintptr_t)found : group;
}

/* A reader's. IPv4 addresses are in host order. */
static inline void fib_look_up_ipv4(const struct fib *fib, uint32_t *addresses, uint64_t *groups,
				    unsigned count)
{
	const struct prefixes *prefixes = atomic_load_explicit(&fib->live, memory_order_acquire);

	rte_fib_lookup_bulk(prefixes->ipv4, addresses, groups, (int)count);
	for (unsigned i = 0; i < count; i++) {
		groups[i] = groups[i] ?: prefixes->ipv4_short.by_first_byte[addresses[i] >> 24];
		if (unlikely(fib_may_have_host(fib, addresses[i])))
			groups[i] = fib_host_or(fib, ip_address_from_ipv4(htobe32(addresses[i])),
						groups[i]);
	}
}

static inline void fib_look_up_ipv6(const struct fib *fib, struct ip_address *addresses,
				    uint64_t *groups, unsigned count)
{
	const struct prefixes *prefixes = atomic_load_explicit(&fib->live, memory_order_acquire);

	rte_fib6_lookup_bulk(prefixes->ipv6, (void *)addresses, groups, (int)count);
	for (unsigned i = 0; i < count; i++) {
		groups[i] = groups[i] ?: prefixes->ipv6_short.by_first_byte[addresses[i].bytes[0]];
		if (unlikely(fib_may_have_host(fib, be32toh(addresses[i].words[3]))))
			groups[i] = fib_host_or(fib, addresses[i], groups[i]);
	}
}

static inline uint16_t fib_look_up(const struct fib *fib, struct ip_address address)
{
	uint32_t ipv4 = be32toh(ip_address_ipv4(&address));
	uint64_t group;

	if (ip_address_is_ipv4(&address))
		fib_look_up_ipv4(fib, &ipv4, &group, 1);
	else
		fib_look_up_ipv6(fib, &address, &group, 1);
	return group;
}
