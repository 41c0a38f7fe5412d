#include "lib/policy/acme/judge.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

/* Even where the experts rule, the forecast orders the objects that none of them holds. */
#define LEAST_SUPPORT 0.01F
/* Objects are valued as they will be a little later, since a verdict stands for a while. */
#define LOOK_AHEAD_REQUESTS 8
/* A lighter expert's eviction moves no object by a rung's worth, and can wait for the sweep. */
#define NOTABLE_WEIGHT 0.003
/* How long an object counts as due, as a part of its usual gap. */
#define DUE_SPAN 0.25F

static int owner_of(const struct judge *judge, uint64_t id)
{
	return judge->shares ? territories_owner(&judge->territories, panel_hash(&judge->panel, id))
			     : 0;
}

static float support_of(const struct judge *judge, const struct witness *witness)
{
	if (judge->shares)
		return (float)(witness->holders >> owner_of(judge, witness->id) & 1);
	return weights_vote(&judge->weights, witness->holders);
}

static void expert_dropped(void *context, uint64_t id, int expert)
{
	struct judge *judge = context;
	struct witness *witness = witnesses_find(&judge->witnesses, id);

	if (!witness)
		return;
	witness->holders &= ~((expert_set)1 << expert);
	if (witness->resident && judge->panel.shift == 0 &&
	    (judge->shares ? owner_of(judge, id) == expert
			   : judge->weights.experts[expert] > NOTABLE_WEIGHT))
		judge->doubted(judge->context, id);
}

int judge_init(struct judge *judge, const struct policy_parameters *parameters, bool shares,
	       judge_doubted_fn *doubted, void *context)
{
	judge->objective = parameters->objective;
	judge->shares = shares;
	judge->doubted = doubted;
	judge->context = context;
	judge->imitations = calloc(shares ? EXPERT_COUNT : 1, sizeof(struct estimator));
	weights_init(&judge->weights);
	territories_init(&judge->territories);
	if (!judge->imitations ||
	    witnesses_init(&judge->witnesses, parameters->most_objects, parameters->seed) < 0)
		return -ENOMEM;
	return panel_init(&judge->panel, parameters, expert_dropped, judge);
}

void judge_free(struct judge *judge)
{
	panel_free(&judge->panel);
	witnesses_free(&judge->witnesses);
	free(judge->imitations);
}

size_t judge_memory_bytes(uint32_t most_objects, bool shares)
{
	return panel_memory_bytes(most_objects) + witnesses_memory_bytes(most_objects) +
	       (shares ? EXPERT_COUNT : 1) * sizeof(struct estimator);
}

/*
 * The forecast learns to tell the object that was requested from one drawn at random. The odds that
 * it gives are then in proportion to an object's rate of requests, and no lesson waits for the
 * future.
 */
static void learn(struct judge *judge, const struct witness *requested)
{
	const struct witness *drawn = witnesses_draw(&judge->witnesses);

	if (!drawn)
		return;

	struct features features =
		features_of(&drawn->traits, history_log_age(&drawn->traits.history, judge->now));

	estimator_learn(&judge->imitations[owner_of(judge, drawn->id)], &features,
			support_of(judge, drawn));
	if (!requested)
		return;
	estimator_learn(&judge->forecast, &features, 0);
	features = features_of(&requested->traits,
			       history_log_age(&requested->traits.history, judge->now));
	estimator_learn(&judge->forecast, &features, 1);
}

/* Puts the object before the panel, and notes who holds it now. Returns who held it before. */
static expert_set present(struct judge *judge, const struct resident *object,
			  struct witness *witness, uint32_t residents)
{
	struct policy_request request = {
		.id = object->entry.id,
		.size = entry_size(&object->entry),
		.cost_us = object->traits.cost_us,
		.priority = object->traits.priority,
		.hops = object->traits.hops,
	};
	struct panel_answer answer = panel_request(&judge->panel, &request);

	if (!witness)
		witness = witnesses_add(&judge->witnesses, request.id,
					residents >> judge->panel.shift, judge->now);
	if (witness)
		*witness = (struct witness){request.id, object->traits, answer.holders,
					    object->rung != NO_RUNG};
	return answer.hits;
}

void judge_observe(struct judge *judge, const struct resident *object, bool hit, uint32_t residents)
{
	if (!panel_samples(&judge->panel, object->entry.id))
		return;

	struct witness *witness = witnesses_find(&judge->witnesses, object->entry.id);
	double worth =
		judge->objective == POLICY_OBJECTIVE_BYTES ? (double)entry_size(&object->entry) : 1;

	learn(judge, witness);
	if (weights_score(&judge->weights, present(judge, object, witness, residents), hit, worth,
			  residents >> judge->panel.shift) &&
	    judge->shares)
		territories_contest(&judge->territories, &judge->weights);
}

/*
 * An object that comes at regular gaps, as in a loop, is unlikely to be requested before it is due.
 * Its worth is then its odds when due, spread over the wait, if that is more than its odds now.
 */
static float forecast_of(const struct judge *judge, const struct traits *traits,
			 const struct features *present, float log_age)
{
	float odds = estimator_log_odds(&judge->forecast, present);
	float log_due = ((float)traits->history.gap + 0.5F) / GAP_STEPS_AN_OCTAVE;

	if (log_due <= log_age)
		return odds;

	struct features due = features_of(traits, log_due);
	float later = estimator_log_odds(&judge->forecast, &due);

	if (later > odds)
		later -= rough_log2(1 + (1 - exp2f(log_age - log_due)) / DUE_SPAN);
	return later > odds ? later : odds;
}

float judge_value(const struct judge *judge, const struct resident *object)
{
	uint64_t id = object->entry.id;
	float log_age = history_log_age(&object->traits.history, judge->now + LOOK_AHEAD_REQUESTS);
	struct features features = features_of(&object->traits, log_age);
	const struct witness *witness =
		judge->panel.shift ? NULL : witnesses_find(&judge->witnesses, id);
	float support =
		witness ? support_of(judge, witness)
			: estimator_probability(&judge->imitations[owner_of(judge, id)], &features);
	float value = rough_log2(LEAST_SUPPORT + (float)judge->weights.confidence + support) +
		      forecast_of(judge, &object->traits, &features, log_age);

	if (judge->objective == POLICY_OBJECTIVE_REQUESTS)
		value -= rough_log2((float)entry_size(&object->entry));
	return value;
}

void judge_note_residence(struct judge *judge, uint64_t id, bool resident)
{
	struct witness *witness =
		panel_samples(&judge->panel, id) ? witnesses_find(&judge->witnesses, id) : NULL;

	if (witness)
		witness->resident = resident;
}

void judge_forget(struct judge *judge, uint64_t id)
{
	if (!panel_samples(&judge->panel, id))
		return;

	struct witness *witness = witnesses_find(&judge->witnesses, id);

	panel_remove(&judge->panel, id);
	if (witness)
		witnesses_remove(&judge->witnesses, witness);
}

static void widen_sample(struct judge *judge, const struct ladder *ladder)
{
	panel_set_shift(&judge->panel, judge->panel.shift - 1);
	for (uint32_t slot = 0; slot < ladder->residents.slots_used; slot++) {
		const struct resident *resident = resident_at(ladder, slot);

		if (resident->rung != NO_RUNG && panel_samples(&judge->panel, resident->entry.id) &&
		    !witnesses_find(&judge->witnesses, resident->entry.id))
			present(judge, resident, NULL, ladder->residents.count);
	}
}

void judge_fit_sample(struct judge *judge, const struct ladder *ladder, bool full)
{
	uint32_t sampled = ladder->residents.count >> judge->panel.shift;

	if (sampled > SAMPLE_OBJECTS) {
		panel_set_shift(&judge->panel, judge->panel.shift + 1);
		witnesses_keep_sampled(&judge->witnesses, &judge->panel);
	} else if (full && judge->panel.shift > 0 && sampled < SAMPLE_OBJECTS / 8) {
		widen_sample(judge, ladder);
	}
}

size_t judge_experts(const struct judge *judge, struct policy_expert *experts)
{
	for (int i = 0; i < EXPERT_COUNT; i++)
		experts[i] = recent_describe(&judge->panel.seats[i].recent, all_experts[i]->name,
					     judge->weights.experts[i]);
	return EXPERT_COUNT;
}

void judge_set_weights(struct judge *judge, const struct policy_expert *experts, size_t count)
{
	weights_restore(&judge->weights, experts, count);
	while (territories_contest(&judge->territories, &judge->weights))
		continue;
}
