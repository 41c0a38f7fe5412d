#include "lib/digest/pair.h"
#include "lib/random/random.h"
#include "tests/unit/unit.h"

static void it_agrees_with_openssl_at_every_boundary(void **state)
{
	static const size_t sizes[] = {0, 1, 55, 56, 63, 64, 65, 119, 128, 1000, 65535, 65536};
	static uint8_t bytes[65536 + 7];
	const size_t count = sizeof(sizes) / sizeof(*sizes);
	struct random random = random_seeded(1);

	random_fill(&random, bytes, sizeof(bytes));
	for (size_t i = 0; i < count * count; i++) {
		struct digest_job jobs[] = {
			{.data = bytes + i % 3, .size = sizes[i / count]},
			{.data = bytes + 7, .size = sizes[i % count]},
		};

		digest_pair(jobs);
		assert_true(guoid_matches(&jobs[0].guoid, jobs[0].data, jobs[0].size));
		assert_true(guoid_matches(&jobs[1].guoid, jobs[1].data, jobs[1].size));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(it_agrees_with_openssl_at_every_boundary),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
