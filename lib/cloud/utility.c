#include "lib/cloud/utility.h"

/* The first term's share of the sum; all of it if there is nothing to share. */
static double share(double term, double rival)
{
	return term + rival > 0 ? term / (term + rival) : 1;
}

void utility_components(const struct utility_inputs *inputs, double components[UTILITY_COMPONENTS])
{
	double read_before_change = share(inputs->accesses, inputs->updates);

	/* A copy makes a document more available only until the document changes. */
	components[UTILITY_AVAILABILITY] = read_before_change / (1 + inputs->copies);
	components[UTILITY_SPACE] =
		inputs->copies > 0 ? share(inputs->residence_s, inputs->other_residence_s) : 0.5;
	components[UTILITY_CONSISTENCY] = read_before_change;
	components[UTILITY_FREQUENCY] = share(inputs->accesses, inputs->victim_accesses);
}

double utility_of(const struct utility_inputs *inputs, const double weights[UTILITY_COMPONENTS])
{
	double components[UTILITY_COMPONENTS];
	double sum = 0;
	double total_weight = 0;

	utility_components(inputs, components);
	for (int i = 0; i < UTILITY_COMPONENTS; i++) {
		sum += weights[i] * components[i];
		total_weight += weights[i];
	}
	return sum / total_weight;
}
