/* Prometheus's text exposition format, version 0.0.4. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "control/stats/registry.h"
#include "lib/time/clock.h"

#define METRIC_NAME_SIZE 160
/* Shorter times than 2^7 ns are all in the first bucket. */
#define FIRST_BUCKET_BITS 7

static bool is_nanoseconds(const char *name)
{
	size_t length = strlen(name);

	return length > 3 && strcmp(name + length - 3, "_ns") == 0;
}

static void print_escaped(FILE *out, const char *text, const char *special)
{
	for (; *text; text++) {
		if (strchr(special, *text))
			fputc('\\', out);
		fputc(*text == '\n' ? 'n' : *text, out);
	}
}

static void print_heading(FILE *out, const char *metric, const char *type, const char *help)
{
	fprintf(out, "# HELP %s ", metric);
	print_escaped(out, help, "\\\n");
	fprintf(out, "\n# TYPE %s %s\n", metric, type);
}

/* Names the metric, and prints its heading. */
static void start_metric(FILE *out, const char *prefix, const struct stats_declaration *declared,
			 char metric[METRIC_NAME_SIZE])
{
	bool is_time = is_nanoseconds(declared->name);
	bool is_counter = declared->kind == STATS_COUNTER;

	snprintf(metric, METRIC_NAME_SIZE, "wayside_%s%s%.*s%s%s", prefix ? prefix : "",
		 prefix ? "_" : "", (int)strlen(declared->name) - (is_time ? 3 : 0), declared->name,
		 is_time ? "_seconds" : "", is_counter ? "_total" : "");
	print_heading(out, metric, is_counter ? "counter" : "gauge", declared->help);
}

static void print_value(FILE *out, const struct stats_declaration *declared, uint64_t value)
{
	if (declared->kind == STATS_RATIO)
		fprintf(out, " %.6f\n", (double)value / STATS_RATIO_ONE);
	else if (is_nanoseconds(declared->name))
		fprintf(out, " %.9f\n", (double)value / NS_PER_SECOND);
	else
		fprintf(out, " %" PRIu64 "\n", value);
}

static void print_labelled(FILE *out, const char *metric, const char *label, const char *value)
{
	fprintf(out, "%s{%s=\"", metric, label);
	print_escaped(out, value, "\\\n\"");
	fputs("\"}", out);
}

static void print_plain(FILE *out, const struct stats_group *group)
{
	char metric[METRIC_NAME_SIZE];
	struct stats_sample sample;

	if (!stats_read(group, 0, &sample))
		return;
	for (size_t i = 0; group->declarations[i].name; i++) {
		start_metric(out, group->name, &group->declarations[i], metric);
		fputs(metric, out);
		print_value(out, &group->declarations[i], sample.values[i]);
	}
}

/* Prints all the breakdowns of one name together, when it is given the first of them. */
static void print_breakdown(FILE *out, const struct stats *stats, const struct stats_group *group)
{
	struct stats_declaration declared = {group->name, STATS_COUNTER, group->help};
	char metric[METRIC_NAME_SIZE];
	json_t *totals = json_object(), *total;
	const char *cause;

	for (unsigned i = 0; i < stats->count; i++) {
		const struct stats_group *other = &stats->groups[i];

		if (other->shape != STATS_BREAKDOWN || strcmp(other->name, group->name) != 0)
			continue;
		if (other < group)
			break;
		stats_add_breakdown(other, totals);
	}
	if (json_object_size(totals) > 0)
		start_metric(out, NULL, &declared, metric);
	json_object_foreach (totals, cause, total) {
		print_labelled(out, metric, group->label, cause);
		print_value(out, &declared, json_integer_value(total));
	}
	json_decref(totals);
}

/* The format wants a metric's lines together, so all rows are read before any is printed. */
static bool print_rows(FILE *out, const struct stats_group *group)
{
	struct stats_sample *rows = NULL;
	char metric[METRIC_NAME_SIZE];
	unsigned count = 0;

	for (;; count++) {
		struct stats_sample *more = reallocarray(rows, count + 1, sizeof(*rows));

		if (!more) {
			free(rows);
			return false;
		}
		rows = more;
		if (!stats_read(group, count, &rows[count]))
			break;
	}
	for (size_t i = 0; count > 0 && group->declarations[i].name; i++) {
		start_metric(out, group->label, &group->declarations[i], metric);
		for (unsigned row = 0; row < count; row++) {
			print_labelled(out, metric, group->label, rows[row].label);
			print_value(out, &group->declarations[i], rows[row].values[i]);
		}
	}
	free(rows);
	return true;
}

static void print_histogram(FILE *out, const struct stats_group *group)
{
	char metric[METRIC_NAME_SIZE];
	struct stats_sample sample;
	uint64_t count = 0;

	if (!stats_read(group, 0, &sample))
		return;
	snprintf(metric, sizeof(metric), "wayside_%s_seconds", group->name);
	print_heading(out, metric, "histogram", group->help);
	for (unsigned bits = 0; bits < STATS_HISTOGRAM_BUCKETS; bits++) {
		count += sample.histogram.buckets[bits];
		if (bits >= FIRST_BUCKET_BITS && bits < STATS_HISTOGRAM_BUCKETS - 1)
			fprintf(out, "%s_bucket{le=\"%.12g\"} %" PRIu64 "\n", metric,
				(double)(UINT64_C(1) << bits) / NS_PER_SECOND, count);
	}
	fprintf(out, "%s_bucket{le=\"+Inf\"} %" PRIu64 "\n", metric, count);
	fprintf(out, "%s_sum %.9f\n", metric, (double)sample.histogram.sum_ns / NS_PER_SECOND);
	fprintf(out, "%s_count %" PRIu64 "\n", metric, count);
}

char *stats_to_prometheus(const struct stats *stats)
{
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);
	bool is_whole = true;

	if (!out)
		return NULL;
	print_heading(out, "wayside_build_info", "gauge", "Always 1; the label has the version");
	fputs("wayside_build_info{version=\"" WAYSIDE_VERSION "\"} 1\n", out);
	for (unsigned i = 0; i < stats->count; i++) {
		const struct stats_group *group = &stats->groups[i];

		switch (group->shape) {
		case STATS_PLAIN:
			print_plain(out, group);
			break;
		case STATS_BREAKDOWN:
			print_breakdown(out, stats, group);
			break;
		case STATS_ROWS:
			is_whole &= print_rows(out, group);
			break;
		case STATS_HISTOGRAM:
			print_histogram(out, group);
			break;
		}
	}
	if (fclose(out) == 0 && is_whole)
		return text;
	free(text);
	return NULL;
}
