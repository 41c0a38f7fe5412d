/* Online logistic regression on an object's traits. A zeroed estimator gives the prior. */
#pragma once

#include "lib/policy/acme/traits.h"

#define OCTAVES		 34 /* of a 32-bit number, and "none" */
#define SIZE_OCTAVES	 64
#define FREQUENCY_RANGES 12
#define FEW_REQUESTS	 3
#define PRIORITIES	 8
#define DISTANCES	 4

/* Each feature is a table, in which an object has one cell. Here is where each table starts. */
enum {
	FEATURE_AGE = 0, /* in half octaves */
	FEATURE_FREQUENCY_AND_AGE = FEATURE_AGE + 2 * OCTAVES,
	FEATURE_GAP_AND_AGE = FEATURE_FREQUENCY_AND_AGE + FREQUENCY_RANGES * OCTAVES,
	FEATURE_FREQUENCY_AND_GAP = FEATURE_GAP_AND_AGE + OCTAVES * OCTAVES,
	FEATURE_SIZE_AND_FREQUENCY = FEATURE_FREQUENCY_AND_GAP + FREQUENCY_RANGES * OCTAVES,
	FEATURE_PRIORITY_AND_HOPS = FEATURE_SIZE_AND_FREQUENCY + SIZE_OCTAVES * FEW_REQUESTS,
	FEATURE_COST = FEATURE_PRIORITY_AND_HOPS + PRIORITIES * DISTANCES,
	FEATURE_CELLS = FEATURE_COST + OCTAVES,
	FEATURE_COUNT = 7,
};

struct features {
	uint16_t cells[FEATURE_COUNT];
	float prior;
};

struct estimator {
	float terms[FEATURE_CELLS];
	float squared_errors[FEATURE_CELLS];
};

static inline unsigned int at_most(unsigned int value, unsigned int most)
{
	return value < most ? value : most;
}

static inline struct features features_of(const struct traits *traits, float log_age)
{
	const struct history *history = &traits->history;

	float log_requests = rough_log2(history->requests);
	unsigned int age = (unsigned int)log_age;
	unsigned int gap = history->requests > 1 ? 1 + history->gap / GAP_STEPS_AN_OCTAVE : 0;
	unsigned int frequency =
		history->requests <= FEW_REQUESTS
			? history->requests - 1U
			: at_most((unsigned int)log_requests + 1, FREQUENCY_RANGES - 1);

	return (struct features){
		.cells =
			{
				FEATURE_AGE + (unsigned int)(2 * log_age),
				FEATURE_FREQUENCY_AND_AGE + frequency * OCTAVES + age,
				FEATURE_GAP_AND_AGE + gap * OCTAVES + age,
				FEATURE_FREQUENCY_AND_GAP + frequency * OCTAVES + gap,
				FEATURE_SIZE_AND_FREQUENCY + traits->size_octave * FEW_REQUESTS +
					at_most(frequency, FEW_REQUESTS - 1),
				FEATURE_PRIORITY_AND_HOPS +
					at_most(traits->priority, PRIORITIES - 1) * DISTANCES +
					at_most(traits->hops, DISTANCES - 1),
				FEATURE_COST + (unsigned int)rough_log2((float)traits->cost_us + 1),
			},
		/* Until more is known: odds that go with the root of requests over age. */
		.prior = (10 + log_requests - log_age) / 2,
	};
}

/* In octaves: the base-2 logarithm of the odds. */
static inline float estimator_log_odds(const struct estimator *estimator,
				       const struct features *features)
{
	float sum = features->prior;

	for (int i = 0; i < FEATURE_COUNT; i++)
		sum += estimator->terms[features->cells[i]];
	return sum;
}

float estimator_probability(const struct estimator *estimator, const struct features *features);

/* `truth` is from 0 to 1. */
void estimator_learn(struct estimator *estimator, const struct features *features, float truth);
