#include "tests/unit/unit.h"

#include <pthread.h>
#include <rte_eal.h>
#include <rte_malloc.h>
#include <sched.h>

#include "dataplane/router/fib.h"
#include "lib/random/random.h"

#define MODEL_ROUTES 200

static struct rte_rcu_qsbr *readers;
static struct fib *fib;

static int set_up(void **state)
{
	readers = rte_zmalloc(NULL, rte_rcu_qsbr_get_memsize(1), RTE_CACHE_LINE_SIZE);
	rte_rcu_qsbr_init(readers, 1);
	fib = rte_zmalloc(NULL, sizeof(*fib), 0);
	return fib_init(
		fib, &(struct fib_parameters){{1024, true}, {1024, true}, readers, SOCKET_ID_ANY});
}

static int tear_down(void **state)
{
	fib_free(fib);
	return 0;
}

static struct ip_prefix prefix_of(const char *text)
{
	struct ip_prefix prefix;

	assert_int_equal(ip_prefix_parse(&prefix, text, NULL), 0);
	return prefix;
}

/* From few byte values, so that prefixes nest and touch. Nothing routable starts with 255. */
static struct ip_address draw_address(struct random *random, bool ipv4)
{
	struct ip_address address = ip_address_from_ipv4(0);

	for (unsigned i = ipv4 ? 12 : 0; i < 16; i++)
		address.bytes[i] = (uint8_t[]){0, 1, 128, 255}[random_below(random, 4)];
	address.bytes[ipv4 ? 12 : 0] -= address.bytes[ipv4 ? 12 : 0] == 255;
	return address;
}

static struct ip_prefix draw_prefix(struct random *random)
{
	bool ipv4 = random_below(random, 2);
	struct ip_prefix prefix = {draw_address(random, ipv4),
				   8 + random_below(random, ipv4 ? 25 : 57)};

	if (random_below(random, 10) == 0)
		prefix.length = random_below(random, 2) ? random_below(random, 8) : ipv4 ? 32 : 128;
	return ip_prefix_network(&prefix);
}

static uint16_t look_up_in(const struct fib_change *model, const struct ip_address *address)
{
	const struct fib_change *best = NULL;

	for (const struct fib_change *route = model; route < model + MODEL_ROUTES; route++)
		if (route->group != NO_ROUTE && ip_prefix_contains(&route->prefix, address) &&
		    (!best || route->prefix.length > best->prefix.length))
			best = route;
	return best ? best->group : NO_ROUTE;
}

static void change(struct fib_change *model, struct fib_change *route, struct fib_change to)
{
	for (struct fib_change *other = model; other < model + MODEL_ROUTES; other++)
		if (memcmp(&other->prefix.address, &to.prefix.address, sizeof(to.prefix.address)) ==
			    0 &&
		    other->prefix.length == to.prefix.length)
			other->group = NO_ROUTE;
	*route = to;
	assert_int_equal(fib_set(fib, &to.prefix, to.group), 0);
}

static void lookups_agree_with_a_plain_search(void **state)
{
	static struct fib_change model[MODEL_ROUTES];
	struct random random = random_seeded(1);

	for (unsigned round = 0; round < 300; round++) {
		for (unsigned i = 0; i < 10; i++) {
			struct fib_change *route = &model[random_below(&random, MODEL_ROUTES)];

			if (route->group != NO_ROUTE)
				change(model, route, (struct fib_change){route->prefix, NO_ROUTE});
			change(model, route,
			       (struct fib_change){draw_prefix(&random),
						   1 + random_below(&random, 3)});
		}
		fib_commit(fib);
		for (unsigned i = 0; i < 60; i++) {
			struct ip_address address =
				i % 3 ? draw_address(&random, i % 2)
				      : model[random_below(&random, MODEL_ROUTES)].prefix.address;

			assert_int_equal(fib_look_up(fib, address), look_up_in(model, &address));
		}
	}
	for (struct fib_change *route = model; route < model + MODEL_ROUTES; route++)
		if (route->group != NO_ROUTE)
			change(model, route, (struct fib_change){route->prefix, NO_ROUTE});
}

static atomic_bool stopping;
static atomic_uint lookups, wrong_lookups;

static void *read_on(void *unused)
{
	struct ip_address addresses[] = {prefix_of("10.1.1.200").address,
					 prefix_of("2001:db8:1:2::1").address};

	rte_rcu_qsbr_thread_register(readers, 0);
	while (!stopping) {
		rte_rcu_qsbr_thread_online(readers, 0);
		for (unsigned i = 0; i < 200; i++)
			wrong_lookups += fib_look_up(fib, addresses[i % 2]) != 5;
		rte_rcu_qsbr_thread_offline(readers, 0);
		lookups++;
	}
	return NULL;
}

/* Far more flaps than there are table groups, each of which frees one that the reader is in. */
static void flapping_routes_disturb_no_reader_and_use_nothing_up(void **state)
{
	struct ip_prefix steady[] = {prefix_of("10.1.0.0/16"), prefix_of("2001:db8::/32")};
	struct ip_prefix flapping[] = {prefix_of("10.1.1.0/25"), prefix_of("2001:db8:1:1::/64")};
	pthread_t reader;

	for (unsigned i = 0; i < 2; i++)
		fib_set(fib, &steady[i], 5);
	fib_commit(fib);
	assert_int_equal(pthread_create(&reader, NULL, read_on, NULL), 0);
	while (lookups == 0)
		sched_yield();
	for (unsigned i = 0; i < 60000; i++)
		assert_int_equal(
			fib_set(fib, &flapping[i % 2], i / 2 % 2 ? NO_ROUTE : 5 + i / 4 % 2), 0);
	stopping = true;
	pthread_join(reader, NULL);
	assert_int_equal(wrong_lookups, 0);
}

static void a_full_table_refuses_a_route_and_keeps_the_others(void **state)
{
	struct ip_prefix prefix = prefix_of("2400::/64"), first = prefix;

	while (fib_set(fib, &prefix, 7) == 0) {
		fib_commit(fib);
		assert_int_equal(fib_look_up(fib, prefix.address), 7);
		prefix.address.words[0] = htobe32(be32toh(prefix.address.words[0]) + 1);
	}
	assert_int_equal(fib_look_up(fib, prefix.address), NO_ROUTE);
	assert_int_equal(fib_look_up(fib, first.address), 7);

	assert_int_equal(fib_set(fib, &first, NO_ROUTE), 0);
	assert_int_equal(fib_set(fib, &prefix, 7), 0);
	fib_commit(fib);
	assert_int_equal(fib_look_up(fib, prefix.address), 7);
	assert_int_equal(fib_look_up(fib, first.address), NO_ROUTE);
}

int main(void)
{
	const char *arguments[] = {"test",     "--no-huge",	   "--no-shconf",
				   "--no-pci", "--no-telemetry",   "-m",
				   "192",      "--log-level=error"};
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(lookups_agree_with_a_plain_search),
		cmocka_unit_test(flapping_routes_disturb_no_reader_and_use_nothing_up),
		cmocka_unit_test(a_full_table_refuses_a_route_and_keeps_the_others),
	};
	cpu_set_t cpus;
	int failures;

	sched_getaffinity(0, sizeof(cpus), &cpus);
	if (rte_eal_init(RTE_DIM(arguments), (char **)arguments) < 0)
		return 1;
	sched_setaffinity(0, sizeof(cpus), &cpus);
	failures = cmocka_run_group_tests(tests, set_up, tear_down);
	rte_eal_cleanup();
	return failures;
}
