#include "lib/policy/acme/departed.h"
#include "lib/policy/acme/judge.h"
#include "tests/unit/unit.h"

static void vote_is_the_summed_weight(void **state)
{
	struct weights weights;

	weights_init(&weights);
	for (int i = 0; i < 320; i++)
		weights_score(&weights, 1 << EXPERT_arc, false, 1, 100);
	assert_true(weights.experts[EXPERT_arc] > 0.9);
	assert_true(weights.confidence < 0.1);
	assert_float_equal(weights_vote(&weights, 1 << EXPERT_arc | 1 << EXPERT_lru),
			   weights.experts[EXPERT_arc] + weights.experts[EXPERT_lru], 1e-6);
	for (int i = 0; i < 640; i++)
		weights_score(&weights, 0, true, 1, 100);
	assert_true(weights.confidence > 0.9);
}

static void land_follows_weight(void **state)
{
	const struct policy_expert fittest[] = {{.name = "lru", .weight = 0.75},
						{.name = "size", .weight = 0.25}};
	struct territories territories;
	struct weights weights;
	int owned[EXPERT_COUNT] = {0};

	territories_init(&territories);
	weights_init(&weights);
	weights_restore(&weights, fittest, 2);
	while (territories_contest(&territories, &weights))
		continue;
	for (uint64_t hash = 0; hash < TERRITORY_COUNT; hash++)
		owned[territories_owner(&territories, hash)]++;
	assert_int_equal(owned[EXPERT_lru], 48);
	assert_int_equal(owned[EXPERT_size], 16);
}

static void histories_survive_widening(void **state)
{
	struct departed departed;

	assert_int_equal(departed_init(&departed, 0), 0);
	for (uint32_t tag = 0; tag < 80; tag++)
		departed_add(&departed, tag, (struct history){.requests = tag + 1}, 1);
	for (uint32_t residents = 1; residents < 200; residents++)
		assert_int_equal(departed_fit(&departed, residents), 0);
	assert_int_equal(departed.set_count, 512);
	for (uint32_t tag = 0; tag < 80; tag++) {
		assert_int_equal(departed_take(&departed, tag).requests, tag + 1);
		assert_int_equal(departed_take(&departed, tag).requests, 0);
	}
	departed_free(&departed);
}

static void features_stay_in_their_tables_at_the_extremes(void **state)
{
	struct traits traits = {{0, 1, 0}, UINT32_MAX, SIZE_OCTAVES - 1, UINT8_MAX, UINT8_MAX};
	const int ends[] = {FEATURE_FREQUENCY_AND_AGE,
			    FEATURE_GAP_AND_AGE,
			    FEATURE_FREQUENCY_AND_GAP,
			    FEATURE_SIZE_AND_FREQUENCY,
			    FEATURE_PRIORITY_AND_HOPS,
			    FEATURE_COST,
			    FEATURE_CELLS};

	/* Each request comes one short of a whole turn of the clock after the last. */
	for (int i = 0; i < 70000; i++)
		history_note_request(&traits.history, traits.history.last_request - 1);
	assert_int_equal(traits.history.requests, UINT16_MAX);

	struct features features = features_of(
		&traits, history_log_age(&traits.history, traits.history.last_request - 1));

	for (int i = 0; i < FEATURE_COUNT; i++)
		assert_in_range(features.cells[i], i ? ends[i - 1] : 0, ends[i] - 1);
}

static void ignore_doubt(void *context, uint64_t id)
{
}

static void sample_follows_the_number_of_residents(void **state)
{
	const struct policy_parameters parameters = {.capacity_bytes = 1 << 20};
	struct judge *judge = test_calloc(1, sizeof(*judge));
	struct ladder *ladder = test_calloc(1, sizeof(*ladder));

	assert_int_equal(judge_init(judge, &parameters, false, ignore_doubt, NULL), 0);
	assert_int_equal(ladder_init(ladder, 0, 0), 0);
	for (uint64_t id = 0; id < 3 * SAMPLE_OBJECTS; id++) {
		ladder_add(ladder,
			   &(struct resident){.entry = {id, 1, 0}, .traits.history.requests = 1});
		judge_fit_sample(judge, ladder, false);
	}
	assert_int_equal(judge->panel.shift, 2);
	for (uint32_t slot = 100; slot < 3 * SAMPLE_OBJECTS; slot++)
		ladder_remove(ladder, slot);
	judge_fit_sample(judge, ladder, true);
	judge_fit_sample(judge, ladder, true);
	assert_int_equal(judge->panel.shift, 0);
	assert_int_equal(judge->panel.seats[EXPERT_lru].cache.objects.count, 100);
	assert_int_equal(judge->panel.seats[EXPERT_lru].cache.capacity_bytes, 1 << 20);
	judge_free(judge);
	ladder_free(ladder);
	test_free(judge);
	test_free(ladder);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(vote_is_the_summed_weight),
		cmocka_unit_test(land_follows_weight),
		cmocka_unit_test(histories_survive_widening),
		cmocka_unit_test(features_stay_in_their_tables_at_the_extremes),
		cmocka_unit_test(sample_follows_the_number_of_residents),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
