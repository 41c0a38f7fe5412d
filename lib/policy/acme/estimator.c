#include "lib/policy/acme/estimator.h"

#include <math.h>

/*
 * A cell's step shrinks with its experience, as in AdaGrad, but never so far that it cannot change.
 */
#define FIRST_STEP 0.3F
#define LEAST_STEP 0.015F

float estimator_probability(const struct estimator *estimator, const struct features *features)
{
	return 1 / (1 + exp2f(-estimator_log_odds(estimator, features)));
}

void estimator_learn(struct estimator *estimator, const struct features *features, float truth)
{
	float error = truth - estimator_probability(estimator, features);

	for (int i = 0; i < FEATURE_COUNT; i++) {
		unsigned int cell = features->cells[i];
		float step =
			FIRST_STEP / sqrtf(1 + (estimator->squared_errors[cell] += error * error));

		estimator->terms[cell] += error * (step > LEAST_STEP ? step : LEAST_STEP);
	}
}
