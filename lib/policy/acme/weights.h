/*
 * The experts' weights: each grows exponentially with the expert's hits, and a small part of all is
 * shared out again, so that a loser can come back (Herbster and Warmuth's fixed share).
 */
#pragma once

#include "lib/policy/expert.h"

/* Bit i stands for all_experts[i]. */
typedef uint32_t expert_set;

#define VOTE_TABLE_BITS 7
#define VOTE_TABLES	((EXPERT_COUNT + VOTE_TABLE_BITS - 1) / VOTE_TABLE_BITS)

struct weights {
	double experts[EXPERT_COUNT]; /* they sum to 1 */
	double confidence; /* from 0 to 1: the real cache's own weight, against all experts together
			    */
	double gains[EXPERT_COUNT], real_gain; /* in this round */
	double worth_sum, worth_square_sum;    /* of recent hits */
	unsigned int round_requests;
	float votes[VOTE_TABLES][1 << VOTE_TABLE_BITS];
};

void weights_init(struct weights *weights);

/* As policy_set_weights(). */
void weights_restore(struct weights *weights, const struct policy_expert *experts, size_t count);

/*
 * Scores one request, on which a hit is worth `worth`, among caches of about `objects` each.
 * Returns whether it ended a round, and so changed the weights.
 */
bool weights_score(struct weights *weights, expert_set hits, bool real_hit, double worth,
		   uint32_t objects);

/* The summed weight of a set. */
static inline float weights_vote(const struct weights *weights, expert_set set)
{
	float vote = 0;

	for (int table = 0; table < VOTE_TABLES; table++, set >>= VOTE_TABLE_BITS)
		vote += weights->votes[table][set & ((1 << VOTE_TABLE_BITS) - 1)];
	return vote;
}
