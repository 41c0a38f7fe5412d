#include <math.h>

#include "lib/plot/axis.h"
#include "tests/unit/unit.h"

static void expect_ends(struct plot_axis style, double a, double b, const char *first,
			const char *last)
{
	struct axis axis = axis_begin(&style);
	char text[AXIS_TEXT_SIZE];

	axis_include(&axis, a);
	axis_include(&axis, b);
	axis_finish(&axis);
	assert_in_range(axis.tick_count, 2, AXIS_MOST_TICKS);
	assert_string_equal(axis_text(&axis, axis.least, text), first);
	assert_string_equal(axis_text(&axis, axis.most, text), last);
}

static void ends_are_round(void **state)
{
	expect_ends((struct plot_axis){.unit = PLOT_PERCENT}, 0.31, 0.57, "0%", "60%");
	expect_ends((struct plot_axis){.tight = true}, 1210, 1790, "1.2k", "1.8k");
	expect_ends((struct plot_axis){0}, -3, 8, "-4", "8");
	expect_ends((struct plot_axis){.unit = PLOT_BYTES, .logarithmic = true}, 3e6, 1e8, "2 MiB",
		    "128 MiB");
}

static void one_value_or_none_still_makes_an_axis(void **state)
{
	expect_ends((struct plot_axis){0}, 0, 0, "0", "1");
	expect_ends((struct plot_axis){0}, NAN, INFINITY, "0", "1");
	expect_ends((struct plot_axis){.logarithmic = true}, 0, 100, "100", "1k");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ends_are_round),
		cmocka_unit_test(one_value_or_none_still_makes_an_axis),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
