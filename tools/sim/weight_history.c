#include "tools/sim/weight_history.h"

#include "lib/plot/plot.h"

#define DRAWN_EXPERTS 8

static void halve(struct weight_history *history)
{
	for (size_t point = 0; point < HISTORY_POINTS / 2; point++) {
		history->requests[point] = history->requests[2 * point + 1];
		for (size_t i = 0; i < history->expert_count; i++)
			history->weights[i][point] = (history->weights[i][2 * point] +
						      history->weights[i][2 * point + 1]) /
						     2;
	}
	history->point_count = HISTORY_POINTS / 2;
	history->halvings++;
}

void weight_history_sample(struct weight_history *history, const struct policy *policy,
			   uint64_t requests)
{
	struct policy_expert experts[POLICY_MOST_EXPERTS];

	if (history->samples == 0) {
		if (history->point_count == HISTORY_POINTS)
			halve(history);
		history->point_count++;
	}

	size_t point = history->point_count - 1;
	double share = 1.0 / (double)++history->samples;

	history->expert_count = policy_experts(policy, experts);
	history->requests[point] = (double)requests;
	for (size_t i = 0; i < history->expert_count; i++) {
		history->names[i] = experts[i].name;
		history->weights[i][point] +=
			share * (experts[i].weight - history->weights[i][point]);
	}
	if (history->samples >> history->halvings)
		history->samples = 0;
}

int weight_history_plot(const struct weight_history *history, const char *path, struct error *error)
{
	double totals[POLICY_MOST_EXPERTS] = {0};
	struct plot_series series[DRAWN_EXPERTS];
	struct plot plot = {
		.title = "The weights of ACME's leading experts",
		.x = {.label = "requests"},
		.y = {.label = "weight", .unit = PLOT_PERCENT},
		.series = series,
	};

	for (size_t i = 0; i < history->expert_count; i++)
		for (size_t point = 0; point < history->point_count; point++)
			totals[i] += history->weights[i][point];
	while (plot.series_count < DRAWN_EXPERTS && plot.series_count < history->expert_count) {
		size_t next = 0;

		for (size_t i = 1; i < history->expert_count; i++)
			next = totals[i] > totals[next] ? i : next;
		totals[next] = -1;
		series[plot.series_count++] = (struct plot_series){
			.name = history->names[next],
			.x = history->requests,
			.y = history->weights[next],
			.count = history->point_count,
		};
	}
	return plot_lines(&plot, path, error);
}
