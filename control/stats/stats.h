/*
 * The registry of counters, from which `stats`, Prometheus and DPDK's telemetry are all made.
 * Every call here, and every `read`, happens on the control thread.
 */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "control/stats/declare.h"

#define STATS_MAX_VALUES	256 /* In a row. */
#define STATS_LABEL_SIZE	64
#define STATS_HISTOGRAM_BUCKETS 36

enum stats_shape {
	/* JSON: {"hits": 1}, under `name` if there is one. Prometheus: wayside_[NAME_]hits_total */
	STATS_PLAIN,
	/* One count by cause. {"drops": {"no_route": 1}}; wayside_drops_total{reason="no_route"} */
	STATS_BREAKDOWN,
	/* {"ports": [{"name": "lan", "rx_bytes": 1}]}; wayside_port_rx_bytes_total{port="lan"} */
	STATS_ROWS,
	/* A struct stats_histogram. {"histograms": {NAME: {...}}}; wayside_NAME_seconds */
	STATS_HISTOGRAM,
};

/* Bucket i counts the times of i bits: below 2^i ns. The last also takes all longer ones. */
struct stats_histogram {
	uint64_t sum_ns;
	uint64_t buckets[STATS_HISTOGRAM_BUCKETS];
};

static inline void stats_histogram_add(struct stats_histogram *histogram, uint64_t time_ns)
{
	unsigned bits = time_ns ? 64 - __builtin_clzll(time_ns) : 0;

	histogram->sum_ns += time_ns;
	histogram->buckets[bits < STATS_HISTOGRAM_BUCKETS ? bits : STATS_HISTOGRAM_BUCKETS - 1]++;
}

struct stats_row {
	unsigned index;		      /* From 0. Only STATS_ROWS has more than one. */
	char label[STATS_LABEL_SIZE]; /* For STATS_ROWS: `lan`. */
	void *values;		      /* Zeroed: the declared uint64_t in order, or a histogram. */
};

struct stats_group {
	enum stats_shape shape;
	const char *name;			      /* `drops`, `ports` */
	const char *label;			      /* `reason`, `port` */
	const char *help;			      /* For a breakdown or a histogram. */
	const struct stats_declaration *declarations; /* Ends with {0}. A histogram has none. */

	/* Either the place where the one row lives, */
	const void *values;
	/* or a call that fills a row, and returns false if there is no such row. */
	bool (*read)(void *context, struct stats_row *row);
	void *context;
};

struct stats;

/* Returns NULL without memory. */
struct stats *stats_create(void);
void stats_free(struct stats *stats);

/*
 * Copies the group; what it points to must last while anybody may read. Returns 0, -ENOSPC, or
 * -EEXIST if a name is taken. Breakdowns of one name are merged.
 */
int stats_register(struct stats *stats, const struct stats_group *group);

/* Adds every counter to the object `into`: the reply to `stats`. */
void stats_to_json(const struct stats *stats, json_t *into);

/* Prometheus's text format, for the caller to free. NULL without memory. */
char *stats_to_prometheus(const struct stats *stats);
