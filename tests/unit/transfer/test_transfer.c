#include "tests/unit/unit.h"

#include <errno.h>

#include "lib/random/random.h"
#include "lib/transfer/token.h"
#include "tests/unit/transfer/path.h"

static const struct path_settings wide_area = {
	.objects = 1000,
	.rate_mbit = 100,
	.round_trip_ms = 40,
	.queue_ms = 40,
};

static void assert_outcome(const struct path_settings *settings, double least_share,
			   double most_sent)
{
	struct path_outcome outcome = path_run(settings);

	print_message("share %.3f, sent %.3f\n", outcome.link_share, outcome.sent_ratio);
	assert_int_equal(outcome.status, 0);
	assert_true(outcome.link_share >= least_share);
	assert_true(outcome.sent_ratio <= most_sent);
}

static void a_clean_link_is_filled_with_little_waste(void **state)
{
	assert_outcome(&wide_area, 0.92, 1.02);
}

static void random_loss_does_not_empty_the_link(void **state)
{
	struct path_settings settings = wide_area;

	settings.loss = 0.01;
	assert_outcome(&settings, 0.85, 1.05);
}

static void a_thin_link_with_a_short_queue_is_not_flooded(void **state)
{
	struct path_settings settings = {
		.objects = 100, .rate_mbit = 2, .round_trip_ms = 40, .queue_ms = 80};

	assert_outcome(&settings, 0.85, 1.1);
}

static void hits_that_overtake_misses_are_not_taken_for_loss(void **state)
{
	struct path_settings settings = wide_area;

	settings.hit_run = 3;
	settings.miss_run = 3;
	assert_outcome(&settings, 0.8, 1.03);
}

static void a_long_run_of_hits_does_not_flood_the_uplink_when_it_ends(void **state)
{
	struct path_settings settings = wide_area;

	settings.hit_run = 500;
	settings.miss_run = 500;
	assert_outcome(&settings, 0.8, 1.1);
}

static void reordering_is_not_taken_for_loss(void **state)
{
	struct path_settings settings = wide_area;

	settings.reordering = 0.1;
	settings.round_trip_ms = 5;
	assert_outcome(&settings, 0.9, 1.03);
}

static void an_outage_is_outlasted_until_patience_ends(void **state)
{
	struct path_settings settings = wide_area;

	settings.objects = 200;
	settings.outage_at_s = 0.5;
	settings.outage_s = 3;
	assert_outcome(&settings, 0.12, 1.2);
	settings.outage_s = 6;
	assert_int_equal(path_run(&settings).status, -ETIMEDOUT);
}

static void every_object_arrives_on_any_path(void **state)
{
	struct random random = random_seeded(1);

	for (uint64_t seed = 0; seed < 40; seed++) {
		struct path_settings settings = {.seed = seed, .objects = 12, .miss_run = 2};

		settings.rate_mbit = 5 + 200 * random_fraction(&random);
		settings.round_trip_ms = 30 * random_fraction(&random);
		settings.queue_ms = 1 + 100 * random_fraction(&random);
		settings.loss = 0.2 * random_fraction(&random);
		settings.reordering = 0.3 * random_fraction(&random);
		settings.hit_run = random_below(&random, 5);
		assert_int_equal(path_run(&settings).status, 0);
	}
}

static void a_token_is_for_one_address_and_expires(void **state)
{
	struct ip_address client = ip_address_from_ipv4(1), other = ip_address_from_ipv4(2);
	struct token_secret secret = {{1}}, other_secret = {{2}};
	uint64_t now_s = 1000000, token = token_issue(&secret, &client, now_s);

	assert_true(token_is_valid(&secret, &client, token, now_s + TOKEN_PERIOD_S));
	assert_false(token_is_valid(&secret, &client, token, now_s + 2 * TOKEN_PERIOD_S));
	assert_false(token_is_valid(&secret, &other, token, now_s));
	assert_false(token_is_valid(&other_secret, &client, token, now_s));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_clean_link_is_filled_with_little_waste),
		cmocka_unit_test(random_loss_does_not_empty_the_link),
		cmocka_unit_test(a_thin_link_with_a_short_queue_is_not_flooded),
		cmocka_unit_test(hits_that_overtake_misses_are_not_taken_for_loss),
		cmocka_unit_test(a_long_run_of_hits_does_not_flood_the_uplink_when_it_ends),
		cmocka_unit_test(reordering_is_not_taken_for_loss),
		cmocka_unit_test(an_outage_is_outlasted_until_patience_ends),
		cmocka_unit_test(every_object_arrives_on_any_path),
		cmocka_unit_test(a_token_is_for_one_address_and_expires),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
