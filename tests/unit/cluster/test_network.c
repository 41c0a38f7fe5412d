#include "lib/cluster/adc.h"
#include "lib/cluster/carp.h"
#include "lib/random/random.h"
#include "tests/unit/unit.h"
#include "tools/sim/cluster/network.h"

#define NODES 4

static struct network *network_of(const struct scheme *scheme)
{
	struct network *network = network_create(
		&(struct network_parameters){
			.scheme = scheme, .nodes = NODES, .spare_nodes = 1, .cache_bytes = 100},
		NULL);

	assert_non_null(network);
	return network;
}

static uint32_t owner_of(const struct network *network, uint64_t id)
{
	const struct members *members = network_members(network);
	struct guoid guoid = network_guoid(id);

	return (uint32_t)(members_find(members, carp_owner_of(members, &guoid)) - members->list);
}

static struct network_totals ask_twice_beside_the_owner(const struct scheme *scheme)
{
	struct network *network = network_of(scheme);
	uint32_t entry = (owner_of(network, 7) + 1) % NODES;

	assert_false(network_request(network, entry, 7, 10, NULL));
	assert_true(network_request(network, entry, 7, 10, NULL));

	struct network_totals totals = network_totals(network);

	network_free(network);
	return totals;
}

static void test_the_two_kinds_of_carp_differ_in_who_keeps(void **state)
{
	struct network_totals all = ask_twice_beside_the_owner(&carp_all_scheme);
	struct network_totals owner = ask_twice_beside_the_owner(&carp_owner_scheme);

	assert_int_equal(all.stored_bytes, 20);
	assert_int_equal(all.hops, 6 + 2);
	assert_int_equal(owner.stored_bytes, 10);
	assert_int_equal(owner.hops, 6 + 4);
	assert_int_equal(owner.messages, 4);
}

static void test_a_death_moves_only_the_dead_nodes_objects(void **state)
{
	struct network *network = network_of(&carp_owner_scheme);
	uint32_t before[200];

	for (uint64_t id = 0; id < 200; id++)
		before[id] = owner_of(network, id);
	network_fail(network, before[0]);
	assert_false(network_request(network, (before[0] + 1) % NODES, 0, 1, NULL));
	assert_int_equal(network_totals(network).timeouts, 1);
	network_advance(network, NETWORK_DETECTION_US);
	for (uint64_t id = 0; id < 200; id++)
		assert_int_equal(owner_of(network, id) == before[id], before[id] != before[0]);
	network_free(network);
}

/* Of 250 objects, so that they fit only if the nodes cooperate. */
static double hit_rate(struct network *network, struct random *random)
{
	unsigned hits = 0;

	for (int i = 0; i < 30000; i++) {
		bool hit = network_request(network,
					   random_below(random, network_members(network)->count),
					   random_below(random, 250), 1, NULL);

		hits += hit && i >= 25000;
		network_advance(network, 1000);
	}
	return hits / 5000.0;
}

static void test_adc_recovers_from_a_death_and_uses_a_newcomer(void **state)
{
	struct network *network = network_of(&adc_scheme);
	struct random random = random_seeded(1);

	assert_true(hit_rate(network, &random) > 0.9);
	network_fail(network, 1);
	assert_true(hit_rate(network, &random) > 0.85);
	assert_int_equal(network_join(network, NODES, NULL), 0);
	assert_true(network_join(network, 0, NULL) < 0);
	assert_true(hit_rate(network, &random) > 0.9);
	assert_int_equal(network_totals(network).stored_bytes, 400);
	network_free(network);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_the_two_kinds_of_carp_differ_in_who_keeps),
		cmocka_unit_test(test_a_death_moves_only_the_dead_nodes_objects),
		cmocka_unit_test(test_adc_recovers_from_a_death_and_uses_a_newcomer),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
