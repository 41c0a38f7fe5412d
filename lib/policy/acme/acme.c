/* ACME's real cache: it keeps the objects that the judge values most. */
#include <stdlib.h>

#include "lib/policy/acme/departed.h"
#include "lib/policy/acme/judge.h"
#include "lib/policy/engine.h"

/* Values change with age, so each miss has some residents valued afresh, in turn. */
#define SWEPT_A_MISS 8
#define MOST_APPEALS 4

struct acme {
	struct policy policy;
	struct policy_parameters parameters;
	struct ladder ladder;
	struct departed departed;
	struct judge judge;
	uint32_t sweep_slot;
	bool out_of_memory;
};

static uint32_t tag_of(const struct acme *acme, uint64_t id)
{
	return (uint32_t)hash_mix(id + acme->parameters.seed);
}

/* Returns whether the resident has risen. */
static bool revalue(struct acme *acme, uint32_t slot)
{
	const struct resident *resident = resident_at(&acme->ladder, slot);
	uint16_t before = resident->rung, rung = ladder_rung(judge_value(&acme->judge, resident));

	if (rung != before)
		ladder_move(&acme->ladder, slot, rung);
	return rung > before;
}

static void doubted(void *context, uint64_t id)
{
	struct acme *acme = context;

	revalue(acme, id_map_find(&acme->ladder.residents, id));
}

static void sweep(struct acme *acme)
{
	for (int i = 0; i < SWEPT_A_MISS && acme->ladder.residents.count; i++) {
		if (++acme->sweep_slot >= acme->ladder.residents.slots_used)
			acme->sweep_slot = 0;
		if (acme->sweep_slot + SWEPT_A_MISS < acme->ladder.residents.slots_used)
			ladder_prefetch_move(&acme->ladder, acme->sweep_slot + SWEPT_A_MISS);
		if (resident_at(&acme->ladder, acme->sweep_slot)->rung != NO_RUNG)
			revalue(acme, acme->sweep_slot);
	}
}

/* The lowest resident, once its value has been confirmed. There must be one. */
static uint32_t choose_victim(struct acme *acme)
{
	for (int i = 0; i < MOST_APPEALS && revalue(acme, ladder_lowest(&acme->ladder)); i++)
		continue;
	return ladder_lowest(&acme->ladder);
}

static void remember(struct acme *acme, const struct resident *object)
{
	departed_add(&acme->departed, tag_of(acme, object->entry.id), object->traits.history,
		     acme->judge.now);
}

static void prefetch_eviction(const struct acme *acme, uint32_t slot)
{
	uint64_t id = id_map_id(&acme->ladder.residents, slot);

	ladder_prefetch_move(&acme->ladder, slot);
	id_map_prefetch_bucket(&acme->ladder.residents, id);
	prefetch_line(departed_set_of(&acme->departed, tag_of(acme, id)));
}

static void evict(struct acme *acme, uint32_t slot)
{
	struct resident victim = *resident_at(&acme->ladder, slot);

	ladder_remove(&acme->ladder, slot);
	if (victim.link.newer != NO_SLOT)
		prefetch_eviction(acme, victim.link.newer);
	remember(acme, &victim);
	judge_note_residence(&acme->judge, victim.entry.id, false);
	if (acme->parameters.evicted)
		acme->parameters.evicted(acme->parameters.context, victim.entry.id,
					 victim.entry.handle);
}

/* The bytes that must go before an object fits; 1 if only a place is wanting. */
static uint64_t shortfall(const struct acme *acme, uint64_t size)
{
	uint64_t free_bytes = acme->parameters.capacity_bytes - acme->ladder.bytes;

	if (size > free_bytes)
		return size - free_bytes;
	return acme->parameters.most_objects &&
	       acme->ladder.residents.count == acme->parameters.most_objects;
}

/* Evicts for the newcomer, but only if all that would have to go is worth no more than it. */
static bool make_room(struct acme *acme, const struct resident *newcomer)
{
	uint64_t size = entry_size(&newcomer->entry);
	uint32_t victim = choose_victim(acme);

	if (!ladder_holds_up_to(&acme->ladder, newcomer->rung, shortfall(acme, size)))
		return false;
	evict(acme, victim);
	while (shortfall(acme, size))
		evict(acme, choose_victim(acme));
	return true;
}

static bool admit(struct acme *acme, struct resident *newcomer)
{
	uint64_t size = entry_size(&newcomer->entry);
	bool full = shortfall(acme, size);

	sweep(acme);
	newcomer->rung = ladder_rung(judge_value(&acme->judge, newcomer));
	if (full && !make_room(acme, newcomer))
		return false;
	if (departed_fit(&acme->departed, acme->ladder.residents.count + 1) < 0 ||
	    ladder_add(&acme->ladder, newcomer) == NO_SLOT) {
		acme->out_of_memory = true;
		return false;
	}
	judge_note_residence(&acme->judge, newcomer->entry.id, true);
	judge_fit_sample(&acme->judge, &acme->ladder, full);
	return true;
}

static enum policy_outcome miss(struct acme *acme, const struct policy_request *request)
{
	struct resident newcomer = {
		.entry = {request->id, size_pack(request->size), request->handle},
		.traits = {.cost_us = request->cost_us,
			   .priority = request->priority,
			   .hops = request->hops},
		.rung = NO_RUNG,
	};
	uint64_t size = entry_size(&newcomer.entry);

	if (size > acme->parameters.capacity_bytes)
		return POLICY_REJECTED;
	newcomer.traits.size_octave = 63 - __builtin_clzll(size);
	newcomer.traits.history = departed_take(&acme->departed, tag_of(acme, request->id));
	history_note_request(&newcomer.traits.history, acme->judge.now);
	judge_observe(&acme->judge, &newcomer, false, acme->ladder.residents.count);
	if (admit(acme, &newcomer))
		return POLICY_ADMITTED;
	remember(acme, &newcomer);
	return POLICY_REJECTED;
}

static enum policy_outcome acme_request(struct policy *policy, const struct policy_request *request)
{
	struct acme *acme = (struct acme *)policy;
	uint32_t slot = id_map_find(&acme->ladder.residents, request->id);

	acme->judge.now++;
	if (slot == NO_SLOT)
		return miss(acme, request);

	struct resident *resident = resident_at(&acme->ladder, slot);

	if (request->priority > resident->traits.priority)
		resident->traits.priority = request->priority;
	history_note_request(&resident->traits.history, acme->judge.now);
	judge_observe(&acme->judge, resident, true, acme->ladder.residents.count);
	ladder_move(&acme->ladder, slot, ladder_rung(judge_value(&acme->judge, resident)));
	return POLICY_HIT;
}

static void acme_prefetch(const struct policy *policy, const struct policy_request *requests,
			  size_t count)
{
	const struct acme *acme = (const struct acme *)policy;

	for (size_t i = 0; i < count; i++) {
		id_map_prefetch_bucket(&acme->ladder.residents, requests[i].id);
		prefetch_line(departed_set_of(&acme->departed, tag_of(acme, requests[i].id)));
	}
	for (size_t i = 0; i < count; i++)
		id_map_prefetch_record(&acme->ladder.residents, requests[i].id);
	for (size_t i = 0; i < count; i++) {
		uint32_t slot = id_map_find(&acme->ladder.residents, requests[i].id);

		if (slot != NO_SLOT)
			ladder_prefetch_move(&acme->ladder, slot);
	}
}

static bool acme_holds(const struct policy *policy, uint64_t id, uint32_t *handle)
{
	const struct ladder *ladder = &((const struct acme *)policy)->ladder;
	uint32_t slot = id_map_find(&ladder->residents, id);

	if (slot != NO_SLOT)
		*handle = resident_at(ladder, slot)->entry.handle;
	return slot != NO_SLOT;
}

static bool acme_remove(struct policy *policy, uint64_t id)
{
	struct acme *acme = (struct acme *)policy;
	uint32_t slot = id_map_find(&acme->ladder.residents, id);

	judge_forget(&acme->judge, id);
	if (slot != NO_SLOT)
		ladder_remove(&acme->ladder, slot);
	return slot != NO_SLOT;
}

static bool acme_evict(struct policy *policy)
{
	struct acme *acme = (struct acme *)policy;

	if (acme->ladder.residents.count == 0)
		return false;
	sweep(acme);
	evict(acme, choose_victim(acme));
	return true;
}

static struct policy_usage acme_usage(const struct policy *policy)
{
	const struct acme *acme = (const struct acme *)policy;

	return (struct policy_usage){acme->ladder.bytes, acme->ladder.residents.count,
				     acme->out_of_memory ||
					     panel_out_of_memory(&acme->judge.panel)};
}

static size_t acme_experts(const struct policy *policy, struct policy_expert *experts)
{
	return judge_experts(&((const struct acme *)policy)->judge, experts);
}

static void acme_set_weights(struct policy *policy, const struct policy_expert *experts,
			     size_t count)
{
	judge_set_weights(&((struct acme *)policy)->judge, experts, count);
}

static void acme_free(struct policy *policy)
{
	struct acme *acme = (struct acme *)policy;

	judge_free(&acme->judge);
	departed_free(&acme->departed);
	ladder_free(&acme->ladder);
	free(acme);
}

static bool uses_shares(const struct policy_parameters *parameters)
{
	return strcmp(parameters->name, ACME_SHARES_NAME) == 0;
}

static struct policy *acme_create(const struct policy_parameters *parameters)
{
	struct acme *acme = calloc(1, sizeof(*acme));

	if (!acme)
		return NULL;
	acme->policy.engine = &acme_engine;
	acme->parameters = *parameters;
	if (ladder_init(&acme->ladder, parameters->most_objects, parameters->seed) == 0 &&
	    departed_init(&acme->departed, parameters->most_objects) == 0 &&
	    judge_init(&acme->judge, parameters, uses_shares(parameters), doubted, acme) == 0)
		return &acme->policy;
	acme_free(&acme->policy);
	return NULL;
}

static size_t acme_memory_bytes(const struct policy_parameters *parameters)
{
	return sizeof(struct acme) +
	       id_map_memory_bytes(sizeof(struct resident), parameters->most_objects) +
	       departed_memory_bytes(parameters->most_objects) +
	       judge_memory_bytes(parameters->most_objects, uses_shares(parameters));
}

const struct policy_engine acme_engine = {
	.create = acme_create,
	.free = acme_free,
	.memory_bytes = acme_memory_bytes,
	.request = acme_request,
	.prefetch = acme_prefetch,
	.holds = acme_holds,
	.remove = acme_remove,
	.evict = acme_evict,
	.usage = acme_usage,
	.experts = acme_experts,
	.set_weights = acme_set_weights,
};
