/* Is another copy of an object worth its keep? Pure functions; any thread. */
#pragma once

enum utility_component {
	UTILITY_AVAILABILITY,
	UTILITY_SPACE,
	UTILITY_CONSISTENCY,
	UTILITY_FREQUENCY,
	UTILITY_COMPONENTS,
};

/* What a member knows when it decides. The three counts cover the same recent time. */
struct utility_inputs {
	double accesses;	/* by this member's clients */
	double updates;		/* of the document that the object belongs to */
	double victim_accesses; /* of the objects lately evicted here; 0 while there is room */
	unsigned copies;	/* on other members */
	/* How long an object lasts here, and on the holder where it lasts longest. Above 0. */
	double residence_s;
	double other_residence_s;
};

/* Each component is from 0 to 1, and higher where a copy gains more. */
void utility_components(const struct utility_inputs *inputs, double components[UTILITY_COMPONENTS]);

/* The weighted mean of the components. At least one weight must be above 0. */
double utility_of(const struct utility_inputs *inputs, const double weights[UTILITY_COMPONENTS]);
