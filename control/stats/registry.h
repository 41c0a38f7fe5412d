/* The registry as its two output formats see it. */
#pragma once

#include "control/stats/stats.h"

#define STATS_MAX_GROUPS 64

struct stats {
	struct stats_group groups[STATS_MAX_GROUPS];
	unsigned count;
};

struct stats_sample {
	char label[STATS_LABEL_SIZE];
	union {
		uint64_t values[STATS_MAX_VALUES];
		struct stats_histogram histogram;
	};
};

/* Returns false if the group has no such row. */
bool stats_read(const struct stats_group *group, unsigned index, struct stats_sample *sample);

/* The sum of one cause over all the breakdowns of a name is kept in this object's integers. */
void stats_add_breakdown(const struct stats_group *group, json_t *totals);
