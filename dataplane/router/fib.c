#include "dataplane/router/fib.h"

#include <errno.h>
#include <rte_hash_crc.h>
#include <sched.h>

#include "lib/router/scope.h"

#define HASH_ENTRY_BYTES 192
#define HASH_FIXED_BYTES (1U << 16)

static uint32_t host_capacity(const struct fib_parameters *parameters)
{
	return (parameters->ipv4.routes + parameters->ipv6.routes) / 4 + 256;
}

size_t fib_hash_bytes(uint32_t entries)
{
	return HASH_FIXED_BYTES + (size_t)entries * HASH_ENTRY_BYTES;
}

size_t fib_memory_bytes(const struct fib_parameters *parameters)
{
	return 2 * prefixes_memory_bytes(parameters->ipv4, parameters->ipv6) +
	       fib_hash_bytes(host_capacity(parameters));
}

struct rte_hash *fib_create_hash(const char *name, uint32_t entries, uint32_t key_size,
				 const struct fib_parameters *parameters)
{
	struct rte_hash *hash = rte_hash_create(&(struct rte_hash_parameters){
		.name = name,
		.entries = entries,
		.key_len = key_size,
		.hash_func = rte_hash_crc,
		.socket_id = parameters->socket,
		.extra_flag =
			RTE_HASH_EXTRA_FLAGS_RW_CONCURRENCY_LF | RTE_HASH_EXTRA_FLAGS_EXT_TABLE,
	});
	struct rte_hash_rcu_config reclaiming = {.v = parameters->readers,
						 .mode = RTE_HASH_QSBR_MODE_DQ};

	if (hash && rte_hash_rcu_qsbr_add(hash, &reclaiming) != 0) {
		rte_hash_free(hash);
		return NULL;
	}
	return hash;
}

int fib_init(struct fib *fib, const struct fib_parameters *parameters)
{
	static const char *const names[] = {"routes_a", "routes_b"};

	fib->readers = parameters->readers;
	fib->live = &fib->copies[0];
	for (unsigned i = 0; i < RTE_DIM(names); i++)
		if (prefixes_init(&fib->copies[i], names[i], parameters->socket, parameters->ipv4,
				  parameters->ipv6) != 0)
			return -ENOMEM;
	fib->hosts = fib_create_hash("host_routes", host_capacity(parameters),
				     sizeof(struct ip_address), parameters);
	return fib->hosts ? 0 : -ENOMEM;
}

void fib_free(struct fib *fib)
{
	rte_hash_free(fib->hosts);
	prefixes_free(&fib->copies[0]);
	prefixes_free(&fib->copies[1]);
}

static struct prefixes *spare_copy(struct fib *fib)
{
	return &fib->copies[fib->live == &fib->copies[0]];
}

static int set_host(struct fib *fib, const struct ip_address *address, uint16_t group)
{
	_Atomic uint16_t *filter =
		&fib->host_filter[fib_filter_position(be32toh(address->words[3]))];
	bool known = rte_hash_lookup(fib->hosts, address) >= 0;

	if (group == NO_ROUTE) {
		/* This shows at once, so whatever takes over must show first. */
		if (fib->change_count)
			fib_commit(fib);
		*filter -= known;
		rte_hash_del_key(fib->hosts, address);
		return 0;
	}
	if (rte_hash_add_key_data(fib->hosts, address, (void *)(uintptr_t)group) != 0)
		return -ENOSPC;
	*filter += !known;
	return 0;
}

int fib_set(struct fib *fib, const struct ip_prefix *prefix, uint16_t group)
{
	if (prefix_is_host(prefix))
		return set_host(fib, &prefix->address, group);
	if (fib->change_count == FIB_UNCOMMITTED_MOST)
		fib_commit(fib);
	if (prefixes_set(spare_copy(fib), prefix, group) != 0)
		return -ENOSPC;
	fib->changes[fib->change_count++] = (struct fib_change){*prefix, group};
	return 0;
}

void fib_commit(struct fib *fib)
{
	uint64_t token;

	if (fib->change_count)
		fib->live = spare_copy(fib);
	token = rte_rcu_qsbr_start(fib->readers);
	/* A reader may share this CPU. */
	while (!rte_rcu_qsbr_check(fib->readers, token, false))
		sched_yield();

	for (unsigned i = 0; i < fib->change_count; i++)
		prefixes_set(spare_copy(fib), &fib->changes[i].prefix, fib->changes[i].group);
	fib->change_count = 0;
}
