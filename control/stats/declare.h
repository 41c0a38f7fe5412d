/*
 * A counter is declared once, in a list of X(name, kind, help):
 *
 *     #define DISK_COUNTERS(X) X(disk_hits, COUNTER, "Requests answered from disk") ...
 *     struct disk_counters { DISK_COUNTERS(STATS_FIELD) };
 *     static const struct stats_declaration declared[] = {DISK_COUNTERS(STATS_DECLARE){0}};
 *
 * Prometheus gets a name that ends in `_ns` in seconds.
 */
#pragma once

#include <stdint.h>

#define STATS_RATIO_ONE 1000000

enum stats_kind {
	STATS_COUNTER, /* Only grows. */
	STATS_GAUGE,
	STATS_RATIO, /* A gauge kept in millionths, and shown as a fraction. */
};

struct stats_declaration {
	const char *name;
	enum stats_kind kind;
	const char *help;
};

#define STATS_FIELD(name, kind, help)	uint64_t name;
#define STATS_DECLARE(name, kind, help) {#name, STATS_##kind, help},
