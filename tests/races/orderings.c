/*
 * DPDK's libraries are not instrumented, so ThreadSanitizer cannot see the order that they
 * guarantee. The linker sends their calls through these wrappers, which state each guarantee and
 * no more. Rings, quiescent states and stacks are inline code, and are watched as they are.
 */
#include <rte_eal.h>
#include <rte_hash.h>
#include <rte_launch.h>
#include <rte_mempool.h>
#include <rte_rcu_qsbr.h>
#include <rte_stack.h>

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl*): the linker chooses these names. */

#define WRAPPER(type, name, ...)         \
	type __real_##name(__VA_ARGS__); \
	type __wrap_##name(__VA_ARGS__); \
	type __wrap_##name(__VA_ARGS__)

void __tsan_acquire(void *address);
void __tsan_release(void *address);

/* rte_hash: what was written before a value was added is seen by whoever finds that value. */

#define VALUE_TAG_BITS 16

static void *tag_of(const void *value)
{
	static uint64_t tags[1 << VALUE_TAG_BITS];

	return &tags[(uintptr_t)value * UINT64_C(0x9e3779b97f4a7c15) >> (64 - VALUE_TAG_BITS)];
}

static int found_one(int position, void **value)
{
	if (position >= 0)
		__tsan_acquire(tag_of(*value));
	return position;
}

static int found_some(int result, const uint64_t *found, void **values)
{
	for (uint64_t left = *found; left; left &= left - 1)
		__tsan_acquire(tag_of(values[__builtin_ctzll(left)]));
	return result;
}

WRAPPER(int, rte_hash_add_key_data, const struct rte_hash *table, const void *key, void *value)
{
	__tsan_release(tag_of(value));
	return __real_rte_hash_add_key_data(table, key, value);
}

WRAPPER(int, rte_hash_add_key_with_hash_data, const struct rte_hash *table, const void *key,
	hash_sig_t signature, void *value)
{
	__tsan_release(tag_of(value));
	return __real_rte_hash_add_key_with_hash_data(table, key, signature, value);
}

WRAPPER(int, rte_hash_lookup_data, const struct rte_hash *table, const void *key, void **value)
{
	return found_one(__real_rte_hash_lookup_data(table, key, value), value);
}

WRAPPER(int, rte_hash_lookup_with_hash_data, const struct rte_hash *table, const void *key,
	hash_sig_t signature, void **value)
{
	return found_one(__real_rte_hash_lookup_with_hash_data(table, key, signature, value),
			 value);
}

WRAPPER(int, rte_hash_lookup_bulk_data, const struct rte_hash *table, const void **keys,
	uint32_t count, uint64_t *found, void **values)
{
	return found_some(__real_rte_hash_lookup_bulk_data(table, keys, count, found, values),
			  found, values);
}

WRAPPER(int, rte_hash_lookup_with_hash_bulk_data, const struct rte_hash *table, const void **keys,
	hash_sig_t *signatures, uint32_t count, uint64_t *found, void **values)
{
	return found_some(__real_rte_hash_lookup_with_hash_bulk_data(table, keys, signatures, count,
								     found, values),
			  found, values);
}

/* rte_rcu_qsbr: a grace period ends by reading what each reader last reported. */

static void read_reports(struct rte_rcu_qsbr *readers)
{
	for (unsigned i = 0; i < readers->max_threads; i++)
		__tsan_acquire(&readers->qsbr_cnt[i].cnt);
}

WRAPPER(void, rte_rcu_qsbr_synchronize, struct rte_rcu_qsbr *readers, unsigned thread)
{
	__real_rte_rcu_qsbr_synchronize(readers, thread);
	read_reports(readers);
}

static void free_after_grace(void *context, void *elements, unsigned count)
{
	const struct rte_rcu_qsbr_dq_parameters *original = context;

	read_reports(original->v);
	original->free_fn(original->p, elements, count);
}

WRAPPER(struct rte_rcu_qsbr_dq *, rte_rcu_qsbr_dq_create,
	const struct rte_rcu_qsbr_dq_parameters *parameters)
{
	struct rte_rcu_qsbr_dq_parameters *original = malloc(sizeof(*original));
	struct rte_rcu_qsbr_dq_parameters watched = *parameters;

	if (!original)
		return NULL;
	*original = *parameters;
	watched.free_fn = free_after_grace;
	watched.p = original;
	return __real_rte_rcu_qsbr_dq_create(&watched);
}

/* rte_stack: the lock-free kind is written in assembly. The other orders its users alike. */

WRAPPER(struct rte_stack *, rte_stack_create, const char *name, unsigned count, int socket,
	uint32_t flags)
{
	return __real_rte_stack_create(name, count, socket, flags & ~RTE_STACK_F_LF);
}

/* rte_mempool: whoever gets a buffer sees all that was done to it before it was put back. */

static struct rte_mempool_ops pool_drivers[RTE_MEMPOOL_MAX_OPS_IDX];

static int put_buffers(struct rte_mempool *pool, void *const *buffers, unsigned count)
{
	for (unsigned i = 0; i < count; i++)
		__tsan_release(buffers[i]);
	return pool_drivers[pool->ops_index].enqueue(pool, buffers, count);
}

static int get_buffers(struct rte_mempool *pool, void **buffers, unsigned count)
{
	int result = pool_drivers[pool->ops_index].dequeue(pool, buffers, count);

	for (unsigned i = 0; result == 0 && i < count; i++)
		__tsan_acquire(buffers[i]);
	return result;
}

WRAPPER(int, rte_eal_init, int argc, char **argv)
{
	int result = __real_rte_eal_init(argc, argv);

	for (unsigned i = 0; i < rte_mempool_ops_table.num_ops; i++) {
		pool_drivers[i] = rte_mempool_ops_table.ops[i];
		rte_mempool_ops_table.ops[i].enqueue = put_buffers;
		rte_mempool_ops_table.ops[i].dequeue = get_buffers;
	}
	return result;
}

/* The EAL: launching a worker and waiting for it order as pthread_create() and _join() do. */

static struct launch {
	lcore_function_t *function;
	void *argument;
} launches[RTE_MAX_LCORE];

static int run_launched(void *context)
{
	struct launch *launch = context;
	int result;

	__tsan_acquire(launch);
	result = launch->function(launch->argument);
	__tsan_release(launch);
	return result;
}

WRAPPER(int, rte_eal_remote_launch, lcore_function_t *function, void *argument, unsigned lcore)
{
	launches[lcore] = (struct launch){function, argument};
	__tsan_release(&launches[lcore]);
	return __real_rte_eal_remote_launch(run_launched, &launches[lcore], lcore);
}

WRAPPER(void, rte_eal_mp_wait_lcore, void)
{
	__real_rte_eal_mp_wait_lcore();
	for (unsigned lcore = 0; lcore < RTE_DIM(launches); lcore++)
		__tsan_acquire(&launches[lcore]);
}

/* NOLINTEND(bugprone-reserved-identifier, cert-dcl*) */
