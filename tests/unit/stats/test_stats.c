#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/stats/stats.h"
#include "tests/unit/unit.h"

#define COUNTERS(X)                 \
	X(hits, COUNTER, "Hits")    \
	X(busy_ns, COUNTER, "Time") \
	X(load, RATIO, "Share of time")

struct counters {
	COUNTERS(STATS_FIELD)
};

static const struct stats_declaration declared[] = {COUNTERS(STATS_DECLARE){0}};
static const struct stats_declaration causes[] = {{"full", STATS_COUNTER, "No room"}, {0}};
static const struct counters counters = {3, 1500000000, STATS_RATIO_ONE / 4};
static struct stats_histogram histogram;

static bool read_port(void *context, struct stats_row *row)
{
	snprintf(row->label, sizeof(row->label), "%s", row->index ? "w\"an" : "lan");
	((struct counters *)row->values)->hits = 10 + row->index;
	return row->index < 2;
}

static const struct stats_group groups[] = {
	{STATS_PLAIN, .declarations = declared, .values = &counters},
	{STATS_BREAKDOWN, "drops", "reason", "Drops", causes, .values = &counters},
	{STATS_ROWS, "ports", "port", .declarations = declared, .read = read_port},
	{STATS_BREAKDOWN, "drops", "reason", "Drops", causes, .values = &counters},
	{STATS_HISTOGRAM, "wait", .help = "Waits", .values = &histogram},
};

static int start(void **state)
{
	int status = 0;

	for (int i = 0; i < 99; i++)
		stats_histogram_add(&histogram, 1000);
	stats_histogram_add(&histogram, UINT64_C(1) << 40);
	*state = stats_create();
	for (size_t i = 0; i < sizeof(groups) / sizeof(*groups); i++)
		status |= stats_register(*state, &groups[i]);
	return status;
}

static int stop(void **state)
{
	stats_free(*state);
	return 0;
}

static void assert_once(const char *text, const char *part)
{
	const char *first = strstr(text, part);

	if (!first || strstr(first + 1, part))
		fail_msg("`%s` is not exactly once in\n%s", part, text);
}

static void json_has_every_shape(void **state)
{
	json_t *reply = json_object();
	char *text;

	stats_to_json(*state, reply);
	text = json_dumps(reply, JSON_COMPACT);
	assert_once(text,
		    "{\"hits\":3,\"busy_ns\":1500000000,\"load\":0.25,\"drops\":{\"full\":6}");
	assert_once(text, "\"ports\":[{\"name\":\"lan\",\"hits\":10,");
	assert_once(text, "\"histograms\":{\"wait\":{\"count\":100,");
	assert_once(text, "\"p50_ns\":770,\"p99_ns\":1024,");
	free(text);
	json_decref(reply);
}

static void prometheus_has_each_metric_once_in_base_units(void **state)
{
	char *text = stats_to_prometheus(*state);

	assert_once(text, "# TYPE wayside_hits_total counter\nwayside_hits_total 3\n");
	assert_once(text, "\nwayside_busy_seconds_total 1.500000000\n");
	assert_once(text, "# TYPE wayside_load gauge\nwayside_load 0.250000\n");
	assert_once(text, "# TYPE wayside_drops_total");
	assert_once(text, "wayside_drops_total{reason=\"full\"} 6\n");
	assert_once(text, "wayside_port_hits_total{port=\"lan\"} 10\n"
			  "wayside_port_hits_total{port=\"w\\\"an\"} 11\n");
	assert_once(text,
		    "{le=\"5.12e-07\"} 0\nwayside_wait_seconds_bucket{le=\"1.024e-06\"} 99\n");
	assert_once(text, " 99\nwayside_wait_seconds_bucket{le=\"+Inf\"} 100\n");
	free(text);
}

static void a_name_is_registered_only_once(void **state)
{
	struct stats_group group = groups[0];

	assert_int_equal(stats_register(*state, &groups[0]), -EEXIST);
	assert_int_equal(stats_register(*state, &groups[2]), -EEXIST);
	group.name = "hits";
	assert_int_equal(stats_register(*state, &group), -EEXIST);
	group.name = "disk";
	assert_int_equal(stats_register(*state, &group), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(json_has_every_shape),
		cmocka_unit_test(prometheus_has_each_metric_once_in_base_units),
		cmocka_unit_test(a_name_is_registered_only_once),
	};

	return cmocka_run_group_tests(tests, start, stop);
}
