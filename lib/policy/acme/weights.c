#include "lib/policy/acme/weights.h"

#include <math.h>

/* Requests that every cache missed teach nothing, and do not count. */
#define ROUND_REQUESTS 32
/* A lead of 50 hits multiplies a weight by e. */
#define LEARNING_RATE 0.02
/* Shared out in the time of one request for each object held: large caches change slowly. */
#define SHARED_PART	 0.005
#define MOST_SHARED_PART 0.5
#define WORTH_DECAY	 0.999
/* Keeps one round, however odd, from rounding a weight to nothing. */
#define LEAST_EXPONENT (-30.0)
#define LOW_WEIGHT     1e-4

static void publish(struct weights *weights, double shared_part)
{
	double sum = 0;

	for (int i = 0; i < EXPERT_COUNT; i++)
		sum += weights->experts[i];
	for (int i = 0; i < EXPERT_COUNT; i++) {
		float *votes = weights->votes[i / VOTE_TABLE_BITS];
		int bit = 1 << i % VOTE_TABLE_BITS;

		weights->experts[i] =
			(1 - shared_part) * weights->experts[i] / sum + shared_part / EXPERT_COUNT;
		for (int others = 0; others < bit; others++)
			votes[bit + others] = votes[others] + (float)weights->experts[i];
	}
}

void weights_init(struct weights *weights)
{
	*weights = (struct weights){.confidence = 0.5};
	weights_restore(weights, NULL, 0);
}

void weights_restore(struct weights *weights, const struct policy_expert *experts, size_t count)
{
	for (int i = 0; i < EXPERT_COUNT; i++)
		weights->experts[i] = LOW_WEIGHT;
	for (size_t i = 0; i < count; i++) {
		int index = expert_index(experts[i].name);

		if (index >= 0 && experts[i].weight > 0)
			weights->experts[index] = fmin(experts[i].weight, 1);
	}
	publish(weights, 0);
}

static void end_round(struct weights *weights, uint32_t objects)
{
	/* Hits are counted in the size of a typical hit byte's object, whatever the objective. */
	double rate = LEARNING_RATE * weights->worth_sum / weights->worth_square_sum;
	double shared_part = fmin(SHARED_PART * ROUND_REQUESTS / (objects + 1), MOST_SHARED_PART);
	double best = 0, together = 0;

	for (int i = 0; i < EXPERT_COUNT; i++)
		best = fmax(best, weights->gains[i]);
	for (int i = 0; i < EXPERT_COUNT; i++) {
		if (weights->gains[i] < best)
			weights->experts[i] *=
				exp(fmax(rate * (weights->gains[i] - best), LEAST_EXPONENT));
		together += weights->experts[i];
		weights->gains[i] = 0;
	}
	publish(weights, shared_part);

	double lead =
		fmin(fmax(rate * (weights->real_gain - best), LEAST_EXPONENT), -LEAST_EXPONENT);
	double real = weights->confidence * exp(lead);

	real /= real + (1 - weights->confidence) * together;
	weights->confidence = (1 - shared_part) * real + shared_part / 2;
	weights->real_gain = 0;
	weights->worth_sum *= WORTH_DECAY;
	weights->worth_square_sum *= WORTH_DECAY;
}

bool weights_score(struct weights *weights, expert_set hits, bool real_hit, double worth,
		   uint32_t objects)
{
	if (!hits && !real_hit)
		return false;
	weights->worth_sum += worth;
	weights->worth_square_sum += worth * worth;
	weights->real_gain += real_hit ? worth : 0;
	for (; hits; hits &= hits - 1)
		weights->gains[__builtin_ctz(hits)] += worth;
	if (++weights->round_requests < ROUND_REQUESTS)
		return false;
	weights->round_requests = 0;
	end_round(weights, objects);
	return true;
}
