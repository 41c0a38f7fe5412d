/*
 * What an object is worth to the real cache: the experts' support for it, times a forecast of how
 * soon it is requested. Both are learned from a sample of the objects. docs/acme.md gives the
 * reasons.
 */
#pragma once

#include "lib/policy/acme/estimator.h"
#include "lib/policy/acme/ladder.h"
#include "lib/policy/acme/territories.h"
#include "lib/policy/acme/witnesses.h"

/* Told of a resident that has just lost support. */
typedef void judge_doubted_fn(void *context, uint64_t id);

struct judge {
	struct panel panel;
	struct weights weights;
	struct territories territories;
	struct witnesses witnesses;
	struct estimator forecast;
	/*
	 * Of support, for objects that the panel does not see: one, or with `shares` one an expert.
	 */
	struct estimator *imitations;
	enum policy_objective objective;
	bool shares; /* support is the word of a territory's owner, instead of the vote */
	uint32_t now;
	judge_doubted_fn *doubted;
	void *context;
};

/* Returns 0 or -ENOMEM; call judge_free() either way. The judge must be zeroed, and never move. */
int judge_init(struct judge *judge, const struct policy_parameters *parameters, bool shares,
	       judge_doubted_fn *doubted, void *context);
void judge_free(struct judge *judge);
size_t judge_memory_bytes(uint32_t most_objects, bool shares);

/* Learns from a request, which the traits of `object` already count. */
void judge_observe(struct judge *judge, const struct resident *object, bool hit,
		   uint32_t residents);

/* In octaves. */
float judge_value(const struct judge *judge, const struct resident *object);

void judge_note_residence(struct judge *judge, uint64_t id, bool resident);
void judge_forget(struct judge *judge, uint64_t id);

/* Keeps the sample's size in step with a cache that is filling or, if `full`, that has filled. */
void judge_fit_sample(struct judge *judge, const struct ladder *ladder, bool full);

/* As in policy.h. */
size_t judge_experts(const struct judge *judge, struct policy_expert *experts);
void judge_set_weights(struct judge *judge, const struct policy_expert *experts, size_t count);
