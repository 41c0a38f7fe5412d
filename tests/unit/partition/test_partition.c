/* Prefix learning, and the partition scheme on a simulated network. */
#include <stdlib.h>

#include "lib/partition/partition.h"
#include "lib/partition/prefixes.h"
#include "lib/partition/seating.h"
#include "tests/unit/cloud/simulated.h"

static struct ip_address address_of(const char *text)
{
	struct ip_address address;

	assert_int_equal(ip_address_parse(&address, text, NULL), 0);
	return address;
}

static prefix_key key_of(const char *text)
{
	struct ip_address address = address_of(text);

	return prefix_key_of(&address);
}

static void adjacent_claims_form_ranges_and_lapse(void **state)
{
	static const char *const origins[] = {"198.18.2.9", "2001:db8:7:1::1", "198.18.1.1",
					      "198.18.4.1"};
	static struct prefixes claims;
	char text[IP_PREFIX_TEXT_SIZE];

	for (uint64_t i = 0; i < 4; i++)
		prefixes_claim(&claims, &(struct prefix_entry){key_of(origins[i]), i + 1, 5, 1});
	assert_int_equal(prefixes_range_length(&claims, 0), 2);
	assert_int_equal(prefixes_range_length(&claims, 2), 1);
	struct ip_prefix last = prefix_from_key(claims.entries[3].key);

	assert_string_equal(ip_prefix_format(&last, text), "2001:db8:7::/48");
	prefixes_expire(&claims, 2);
	assert_null(prefixes_find(&claims, key_of("198.18.2.200")));
	assert_non_null(prefixes_find(&claims, key_of("198.18.1.200")));
}

static void rival_claims_end_the_same_in_any_order(void **state)
{
	static const struct prefix_entry rivals[] = {{7, 1, 10, 1}, {7, 1, 90, 3}, {7, 1, 90, 2}};
	static struct prefixes claims;

	for (int first = 0; first < 3; first++) {
		claims.count = 0;
		for (int i = 0; i < 3; i++)
			prefixes_claim(&claims, &rivals[(first + i) % 3]);
		assert_int_equal(prefixes_find(&claims, 7)->partition, 2);
	}
	assert_false(prefixes_should_claim(&claims, 7, 1, 180));
	assert_true(prefixes_should_claim(&claims, 7, 1, 181));
	for (prefix_key key = 0; key < 2 * PREFIXES_MAX; key++)
		prefixes_tally(&claims, key, 1);
	assert_int_equal(claims.count, PREFIXES_MAX);
}

static int64_t field(const struct network *network, uint32_t node, const char *name)
{
	return experiment_field(network, &partition_scheme, node, name);
}

/* The next id from `id` on whose home is this node, in a flat list. */
static uint64_t homed_at(const struct network *network, uint32_t node, uint64_t id)
{
	static const struct partition_settings flat;
	struct seating seating = {0};

	assert_int_equal(seating_build(&seating, network_members(network), &flat), 0);
	for (;; id++) {
		struct guoid guoid = network_guoid(id);

		if (seating_home(&seating, 1, &guoid) == network_members(network)->list[node].id)
			break;
	}
	seating_free(&seating);
	return id;
}

static unsigned fetch_from(struct network *network, uint32_t node, const char *origin,
			   uint64_t first_id, unsigned count)
{
	struct ip_address address = address_of(origin);
	unsigned hits = 0;

	for (uint64_t id = first_id; id < first_id + count; id++)
		hits += network_request(network, node, id, OBJECT_BYTES, &address);
	return hits;
}

static void a_partition_learns_its_prefixes_even_after_its_manager_dies(void **state)
{
	struct network *network = start_network(&(struct network_parameters){
		&partition_scheme, SETTINGS({"place", "10.0.0.4/31 2"}, {"learning_period", "2s"}),
		5, .cache_bytes = 1000 * OBJECT_BYTES});

	for (uint64_t round = 0; round < 2; round++) {
		const char *origin = round ? "198.18.9.1" : "198.18.0.1";

		fetch_from(network, 1, origin, round * 100, 50);
		assert_int_equal(fetch_from(network, 3, origin, round * 100, 5), 0);
		network_advance(network, 5 * SECOND_US);
		assert_int_equal(fetch_from(network, 3, origin, round * 100 + 5, 45), 45);
		assert_int_equal(field(network, 3, "sent_to_owner"), 45 * (round + 1));
		network_fail(network, 0);
		network_advance(network, 2 * SECOND_US);
	}
	network_free(network);
}

static void congestion_reroutes_once_to_a_neighbor_and_for_a_while(void **state)
{
	struct network *network = start_network(&(struct network_parameters){
		&partition_scheme,
		SETTINGS({"place", "10.0.0.2 2"}, {"place", "10.0.0.3 3"}, {"neighbors", "2 1 3"},
			 {"congestion_rate", "20"}, {"learning_period", "1h"}),
		3, .cache_bytes = 1000 * OBJECT_BYTES});

	fetch_from(network, 0, "198.18.0.1", 0, 50);
	fetch_from(network, 1, "198.18.0.1", 100, 50);
	network_advance(network, SECOND_US);
	fetch_from(network, 0, "198.18.0.1", 200, 10);
	assert_int_equal(field(network, 0, "rerouted_out"), 10);
	assert_int_equal(field(network, 1, "rerouted_in"), 10);
	/* The neighbour is congested too, yet does not pass them on. */
	assert_int_equal(field(network, 1, "rerouted_out"), 0);
	assert_int_equal(fetch_from(network, 1, "198.18.0.1", 200, 10), 10);
	network_advance(network, 4 * SECOND_US);
	fetch_from(network, 0, "198.18.0.1", 300, 10);
	assert_int_equal(field(network, 0, "rerouted_out"), 10);
	network_free(network);
}

static void a_boundary_copy_comes_past_the_threshold_and_goes_with_the_main_one(void **state)
{
	struct network *network = start_network(&(struct network_parameters){
		&partition_scheme,
		SETTINGS({"place", "10.0.0.2/31 1 north"}, {"place", "10.0.0.4 1 south"},
			 {"promote_after", "3"}, {"hashing", "static"}),
		4, .cache_bytes = 2 * OBJECT_BYTES});
	uint64_t id = homed_at(network, 0, 0);

	fetch(network, 0, id);
	for (int i = 0; i < 3; i++) {
		fetch(network, 1, id);
		fetch(network, 3, id);
	}
	assert_int_equal(field(network, 1, "promotions"), 0);
	fetch(network, 2, id);
	assert_int_equal(field(network, 1, "promotions"), 1);
	assert_int_equal(field(network, 3, "promotions"), 0);
	fetch(network, 1, id);
	assert_int_equal(copies_stored(network), 2);

	int64_t served_at_home = field(network, 0, "served");

	assert_true(fetch(network, 1, id) && fetch(network, 2, id));
	assert_int_equal(field(network, 0, "served"), served_at_home);
	for (uint64_t i = 0, other = id; i < 2; i++)
		fetch(network, 0, other = homed_at(network, 0, other + 1));
	assert_int_equal(field(network, 1, "promotions"), 0);
	assert_false(fetch(network, 1, id));
	network_free(network);
}

static void a_busy_homes_objects_go_indirect_and_come_back(void **state)
{
	/* The first is past its threshold of load, the second past that of CPU. */
	for (int by_cpu = 0; by_cpu < 2; by_cpu++) {
		struct network *network = start_network(&(struct network_parameters){
			&partition_scheme, SETTINGS({"load_threshold", by_cpu ? "1000" : "1.5"}), 3,
			.cache_bytes = 100 * OBJECT_BYTES,
			.node_requests_per_second = by_cpu * 150});
		uint64_t hot = homed_at(network, 1, 0), cold = homed_at(network, 1, hot + 1);

		for (int i = 0; i < 600; i++) {
			fetch(network, 1, hot);
			network_advance(network, SECOND_US / 200);
		}
		assert_false(fetch(network, 2, cold));
		assert_int_equal(field(network, 1, "indirect_entries"), 1);
		assert_true(fetch(network, 1, cold));
		assert_int_equal(copies_stored(network), 2);

		network_reset_totals(network);
		network_advance(network, 3 * SECOND_US);
		assert_int_equal(field(network, 1, "migrated_back"), 1);
		assert_int_equal(field(network, 1, "indirect_entries"), 0);
		assert_int_equal(copies_stored(network), 2);
		fetch(network, 1, cold);
		assert_int_equal(network_totals(network).local_hits, 1);
		assert_int_equal(network_totals(network).origin_bytes, 0);
		network_free(network);
	}
}

static void a_full_home_uses_another_members_room(void **state)
{
	for (int dynamic = 0; dynamic < 2; dynamic++) {
		struct network *network = start_network(&(struct network_parameters){
			&partition_scheme, SETTINGS({"hashing", dynamic ? "dynamic" : "static"}), 2,
			.cache_bytes = 10 * OBJECT_BYTES});

		for (uint64_t i = 0, id = 0; i < 15; i++) {
			fetch(network, 0, id = homed_at(network, 0, id + 1));
			network_advance(network, SECOND_US);
		}
		assert_int_equal(copies_stored(network), dynamic ? 15 : 10);
		network_free(network);
	}
}

static void noise_and_bad_settings_are_refused(void **state)
{
	struct network *network = start_network(&(struct network_parameters){
		&partition_scheme, .nodes = 2, .cache_bytes = 100 * OBJECT_BYTES});

	assert_true(send_noise(network, &partition_scheme) > 21000);
	fetch_from(network, 0, "198.18.0.1", 0, 20);
	assert_int_equal(fetch_from(network, 1, "198.18.0.1", 0, 20), 20);
	network_free(network);
	assert_refused(&partition_scheme, "place", "10.0.0.1");
	assert_refused(&partition_scheme, "place", "10.0.0.1 64");
	assert_refused(&partition_scheme, "place", "10.0.0.1 1 up");
	assert_refused(&partition_scheme, "neighbors", "1 0");
	assert_refused(&partition_scheme, "poll_interval", "1ms");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(adjacent_claims_form_ranges_and_lapse),
		cmocka_unit_test(rival_claims_end_the_same_in_any_order),
		cmocka_unit_test(a_partition_learns_its_prefixes_even_after_its_manager_dies),
		cmocka_unit_test(congestion_reroutes_once_to_a_neighbor_and_for_a_while),
		cmocka_unit_test(
			a_boundary_copy_comes_past_the_threshold_and_goes_with_the_main_one),
		cmocka_unit_test(a_busy_homes_objects_go_indirect_and_come_back),
		cmocka_unit_test(a_full_home_uses_another_members_room),
		cmocka_unit_test(noise_and_bad_settings_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
