#include "control/stats/registry.h"

static json_t *integer(uint64_t value)
{
	return json_integer((json_int_t)(value & INT64_MAX));
}

static json_t *object_at(json_t *parent, const char *name)
{
	if (!json_object_get(parent, name))
		json_object_set_new(parent, name, json_object());
	return json_object_get(parent, name);
}

static void add_values(const struct stats_group *group, const uint64_t *values, json_t *into)
{
	for (const struct stats_declaration *each = group->declarations; each->name; each++) {
		uint64_t value = *values++;

		json_object_set_new(into, each->name,
				    each->kind == STATS_RATIO
					    ? json_real((double)value / STATS_RATIO_ONE)
					    : integer(value));
	}
}

static void add_plain(const struct stats_group *group, json_t *into)
{
	struct stats_sample sample;

	if (stats_read(group, 0, &sample))
		add_values(group, sample.values, group->name ? object_at(into, group->name) : into);
}

void stats_add_breakdown(const struct stats_group *group, json_t *totals)
{
	struct stats_sample sample;

	if (!stats_read(group, 0, &sample))
		return;
	for (size_t i = 0; group->declarations[i].name; i++) {
		const char *cause = group->declarations[i].name;
		uint64_t earlier = json_integer_value(json_object_get(totals, cause));

		json_object_set_new(totals, cause, integer(earlier + sample.values[i]));
	}
}

static void add_rows(const struct stats_group *group, json_t *into)
{
	struct stats_sample sample;
	json_t *rows = json_array();

	for (unsigned index = 0; stats_read(group, index, &sample); index++) {
		json_t *row = json_pack("{s:s}", "name", sample.label);

		add_values(group, sample.values, row);
		json_array_append_new(rows, row);
	}
	json_object_set_new(into, group->name, rows);
}

/* Taking the times as spread evenly within their bucket. */
static uint64_t percentile_ns(const struct stats_histogram *histogram, uint64_t count,
			      double fraction)
{
	double rank = fraction * (double)count;

	for (unsigned bits = 0; bits < STATS_HISTOGRAM_BUCKETS; bits++) {
		double size = (double)histogram->buckets[bits];
		double lowest_ns = (double)(UINT64_C(1) << bits >> 1);

		if (size > 0 && rank <= size)
			return (uint64_t)(lowest_ns * (1 + rank / size));
		rank -= size;
	}
	return 0;
}

static void add_histogram(const struct stats_group *group, json_t *into)
{
	struct stats_sample sample;
	const struct stats_histogram *histogram = &sample.histogram;
	uint64_t count = 0;

	if (!stats_read(group, 0, &sample))
		return;
	into = object_at(object_at(into, "histograms"), group->name);
	for (unsigned bits = 0; bits < STATS_HISTOGRAM_BUCKETS; bits++)
		count += histogram->buckets[bits];
	json_object_set_new(into, "count", integer(count));
	json_object_set_new(into, "sum_ns", integer(histogram->sum_ns));
	json_object_set_new(into, "p50_ns", integer(percentile_ns(histogram, count, 0.5)));
	json_object_set_new(into, "p99_ns", integer(percentile_ns(histogram, count, 0.99)));
	json_object_set_new(into, "p999_ns", integer(percentile_ns(histogram, count, 0.999)));
}

void stats_to_json(const struct stats *stats, json_t *into)
{
	for (unsigned i = 0; i < stats->count; i++) {
		const struct stats_group *group = &stats->groups[i];

		switch (group->shape) {
		case STATS_PLAIN:
			add_plain(group, into);
			break;
		case STATS_BREAKDOWN:
			stats_add_breakdown(group, object_at(into, group->name));
			break;
		case STATS_ROWS:
			add_rows(group, into);
			break;
		case STATS_HISTOGRAM:
			add_histogram(group, into);
			break;
		}
	}
}
