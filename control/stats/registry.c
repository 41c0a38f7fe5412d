#include "control/stats/registry.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct stats *stats_create(void)
{
	return calloc(1, sizeof(struct stats));
}

void stats_free(struct stats *stats)
{
	free(stats);
}

static size_t count_values(const struct stats_group *group)
{
	size_t count = 0;

	if (group->shape == STATS_HISTOGRAM)
		return sizeof(struct stats_histogram) / sizeof(uint64_t);
	while (group->declarations[count].name)
		count++;
	return count;
}

static bool declares(const struct stats_group *group, const char *name)
{
	for (const struct stats_declaration *each = group->declarations; each->name; each++)
		if (strcmp(each->name, name) == 0)
			return true;
	return false;
}

static bool collide(const struct stats_group *one, const struct stats_group *other)
{
	if (!one->name != !other->name)
		return one->name ? declares(other, one->name) : declares(one, other->name);
	if (one->name && strcmp(one->name, other->name) != 0)
		return false;
	if (one->shape != STATS_PLAIN || other->shape != STATS_PLAIN)
		return one->shape != STATS_BREAKDOWN || other->shape != STATS_BREAKDOWN;
	for (const struct stats_declaration *each = one->declarations; each->name; each++)
		if (declares(other, each->name))
			return true;
	return false;
}

int stats_register(struct stats *stats, const struct stats_group *group)
{
	if (stats->count == STATS_MAX_GROUPS || count_values(group) > STATS_MAX_VALUES)
		return -ENOSPC;
	for (unsigned i = 0; i < stats->count; i++)
		if (collide(&stats->groups[i], group))
			return -EEXIST;
	stats->groups[stats->count++] = *group;
	return 0;
}

bool stats_read(const struct stats_group *group, unsigned index, struct stats_sample *sample)
{
	struct stats_row row = {.index = index, .values = sample->values};

	memset(sample, 0, sizeof(*sample));
	if (!group->read) {
		memcpy(sample->values, group->values, count_values(group) * sizeof(uint64_t));
		return index == 0;
	}
	if (!group->read(group->context, &row))
		return false;
	memcpy(sample->label, row.label, sizeof(sample->label) - 1);
	return true;
}
