/* The cloud schemes, on a simulated network. */
#include "lib/cloud/cloud.h"
#include "lib/cloud/layout.h"
#include "tests/unit/cloud/simulated.h"

#define NODES	4
#define OBJECTS 300

static struct network *start_cloud(const struct scheme *scheme, const char *placement)
{
	return start_network(&(struct network_parameters){
		scheme, SETTINGS({"placement", placement}, {"cycle", "1s"}), NODES,
		.cache_bytes = 1000 * OBJECT_BYTES});
}

static unsigned fetch_all(struct network *network, uint32_t node)
{
	unsigned hits = 0;

	for (uint64_t id = 0; id < OBJECTS; id++)
		hits += fetch(network, node, id);
	return hits;
}

/* While sub-ranges are even. */
static unsigned beacon_of(const struct network *network, uint64_t id)
{
	const struct members *members = network_members(network);
	struct guoid key = network_guoid(id);
	struct cloud_layout layout;

	cloud_layout_init(&layout, members, members->list[0].id, 2);
	return cloud_layout_beacon(&layout, &key);
}

static void a_miss_finds_another_members_copy(void **state)
{
	static const struct {
		const char *placement;
		unsigned copies;
	} cases[] = {{"ad-hoc", 2}, {"beacon", 1}, {"utility", 2}};

	for (size_t i = 0; i < 3; i++) {
		struct network *network = start_cloud(&cloud_scheme, cases[i].placement);

		assert_int_equal(fetch_all(network, 0), 0);
		assert_int_equal(fetch_all(network, 3), OBJECTS);
		assert_int_equal(copies_stored(network), cases[i].copies * OBJECTS);
		network_free(network);
	}
}

static void ranges_move_with_their_records_unless_static(void **state)
{
	for (int moves = 0; moves < 2; moves++) {
		const struct scheme *scheme = moves ? &cloud_scheme : &cloud_static_scheme;
		struct network *network = start_cloud(scheme, "ad-hoc");

		fetch_all(network, 2);
		for (uint64_t id = OBJECTS; id < 4000; id++)
			if (beacon_of(network, id) == 0)
				fetch(network, 1, id);
		network_advance(network, 2 * SECOND_US);
		assert_int_equal(experiment_field(network, scheme, 0, "records_handed_over") > 100,
				 moves);
		assert_int_equal(fetch_all(network, 3), OBJECTS);
		network_free(network);
	}
}

static void records_outlive_one_beacon_point_after_another(void **state)
{
	struct network *network = start_cloud(&cloud_scheme, "ad-hoc");

	fetch_all(network, 2);
	for (uint32_t node = 0; node < 2; node++) {
		network_advance(network, SCHEME_TICK_US);
		network_fail(network, node);
		network_advance(network, NETWORK_DETECTION_US + SECOND_US);
	}
	assert_int_equal(fetch_all(network, 3), OBJECTS);
	network_free(network);
}

static void a_new_member_is_given_its_records(void **state)
{
	struct network *network = start_network(
		&(struct network_parameters){&cloud_scheme, .nodes = NODES, .spare_nodes = 1,
					     .cache_bytes = 1000 * OBJECT_BYTES});

	fetch_all(network, 2);
	assert_int_equal(network_join(network, NODES, NULL), 0);
	network_advance(network, SECOND_US / 10);
	assert_int_equal(fetch_all(network, NODES), OBJECTS);
	network_free(network);
}

#define DOCUMENT 1000000

/* Version v of the document has the root object v. */
struct keeper {
	uint64_t version;
	size_t length;
	uint64_t delivered;
};

static bool refresh(void *context, const struct guoid *document, uint64_t version,
		    const uint8_t *record, size_t length, struct cloud_change *change)
{
	struct keeper *keeper = context;

	*change = (struct cloud_change){.old_root = network_guoid(keeper->version),
					.new_root = network_guoid(version)};
	keeper->version = version;
	keeper->length = length;
	return length > 0;
}

static void delivered(void *context, const struct guoid *document, uint64_t version)
{
	((struct keeper *)context)->delivered = version;
}

static void attach(struct network *network, struct keeper *keepers)
{
	for (uint32_t node = 0; node < NODES; node++)
		cloud_attach(network_scheme_state(network, node),
			     &(struct cloud_keeper){&keepers[node], refresh, delivered});
}

static void hold(struct network *network, uint32_t node, struct keeper *keepers, uint64_t version)
{
	struct guoid key = network_guoid(DOCUMENT);

	keepers[node].version = version;
	cloud_hold(network_scheme_state(network, node), &key, version, network_now_us(network));
	fetch(network, node, version);
}

static void update(struct network *network, uint32_t node, uint64_t version)
{
	network_declare_object(network, version, OBJECT_BYTES);
	network_update(network, node, DOCUMENT, version, (const uint8_t *)"record", 6);
}

static void an_update_reaches_the_holders_and_nobody_else(void **state)
{
	struct network *network = start_cloud(&cloud_scheme, "ad-hoc");
	struct keeper keepers[NODES] = {0};

	attach(network, keepers);
	hold(network, 1, keepers, 1);
	hold(network, 2, keepers, 1);
	update(network, 0, 2);
	for (uint32_t node = 0; node < NODES; node++)
		assert_int_equal(keepers[node].version, node == 1 || node == 2 ? 2 : 0);
	assert_int_equal(keepers[0].delivered, 2);
	assert_int_equal(copies_stored(network), 2);
	assert_true(fetch(network, 1, 2));

	/* A holder whose announcement crossed the update is told to let go. */
	hold(network, 3, keepers, 1);
	assert_int_equal(keepers[3].version, 2);
	assert_int_equal(keepers[3].length, 0);
	update(network, 0, 1);
	assert_int_equal(keepers[1].version, 2);
	network_free(network);
}

static void an_update_is_confirmed_only_when_every_live_holder_has_it(void **state)
{
	for (int beacon_dies = 0; beacon_dies < 2; beacon_dies++) {
		struct network *network = start_cloud(&cloud_static_scheme, "ad-hoc");
		struct keeper keepers[NODES] = {0};
		uint32_t beacon = beacon_of(network, DOCUMENT);
		uint32_t entry = beacon ^ 1, holder = beacon ^ 2, other = beacon ^ 3;

		attach(network, keepers);
		hold(network, holder, keepers, 1);
		hold(network, other, keepers, 1);
		network_fail(network, beacon_dies ? beacon : other);
		update(network, entry, 2);
		assert_int_equal(keepers[entry].delivered, 0);
		network_advance(network, NETWORK_DETECTION_US + SECOND_US / 10);
		update(network, entry, 2);
		assert_int_equal(keepers[entry].delivered, 2);
		assert_int_equal(keepers[holder].version, 2);
		network_free(network);
	}
}

static void utility_stops_refreshing_what_nobody_reads(void **state)
{
	struct network *network = start_cloud(&cloud_scheme, "utility");
	struct keeper keepers[NODES] = {0};

	attach(network, keepers);
	hold(network, 1, keepers, 1);
	hold(network, 2, keepers, 1);
	network_reset_totals(network);
	for (uint64_t version = 2; version < 12; version++) {
		update(network, 0, version);
		fetch(network, 1, version);
	}
	assert_int_equal(network_totals(network).local_hits, 10);
	assert_int_equal(copies_stored(network), 1);
	network_free(network);
}

static void another_origins_document_cannot_remove_an_object(void **state)
{
	struct network *network = start_cloud(&cloud_scheme, "utility");
	struct cloud_change change = {network_guoid(1), network_guoid(2), ip_address_from_ipv4(7)};

	fetch(network, 0, 1);
	cloud_renew(network_scheme_state(network, 0), &change, network_now_us(network));
	network_settle(network);
	assert_true(fetch(network, 0, 1));
	network_free(network);
}

static void noise_and_bad_settings_are_refused(void **state)
{
	struct network *network = start_cloud(&cloud_scheme, "utility");

	assert_true(send_noise(network, &cloud_scheme) > 15000);
	fetch_all(network, 0);
	assert_int_equal(fetch_all(network, 1), OBJECTS);
	network_free(network);
	assert_refused(&cloud_scheme, "ring_size", "0");
	assert_refused(&cloud_scheme, "cycle", "0");
	assert_refused(&cloud_scheme, "placement", "anywhere");
	assert_refused(&cloud_scheme, "space_weight", "nan");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_miss_finds_another_members_copy),
		cmocka_unit_test(ranges_move_with_their_records_unless_static),
		cmocka_unit_test(records_outlive_one_beacon_point_after_another),
		cmocka_unit_test(a_new_member_is_given_its_records),
		cmocka_unit_test(an_update_reaches_the_holders_and_nobody_else),
		cmocka_unit_test(an_update_is_confirmed_only_when_every_live_holder_has_it),
		cmocka_unit_test(utility_stops_refreshing_what_nobody_reads),
		cmocka_unit_test(another_origins_document_cannot_remove_an_object),
		cmocka_unit_test(noise_and_bad_settings_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
