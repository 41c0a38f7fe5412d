/*
 * A virtual cache for every expert. Beside a large cache they are scale models: they see one object
 * in 2^shift, chosen by its id, and have that part of the room.
 */
#pragma once

#include "lib/policy/acme/weights.h"
#include "lib/policy/recent.h"
#include "lib/policy/virtual_cache.h"

/* The sample is kept small enough for the real cache to hold no more than this of it. */
#define SAMPLE_OBJECTS 4096

/* Told when an expert evicts an object. */
typedef void panel_dropped_fn(void *context, uint64_t id, int expert);

struct panel {
	struct seat {
		struct virtual_cache cache;
		struct recent recent;
		struct panel *panel;
	} seats[EXPERT_COUNT];
	uint64_t capacity_bytes; /* of the real cache, as is `most_objects` */
	uint32_t most_objects;
	uint64_t seed;
	unsigned int shift;
	panel_dropped_fn *dropped;
	void *context;
};

struct panel_answer {
	expert_set hits;
	expert_set holders; /* after the request */
};

/* Returns 0 or -ENOMEM; call panel_free() either way. The panel must be zeroed, and never move. */
int panel_init(struct panel *panel, const struct policy_parameters *parameters,
	       panel_dropped_fn *dropped, void *context);
void panel_free(struct panel *panel);
size_t panel_memory_bytes(uint32_t most_objects);
bool panel_out_of_memory(const struct panel *panel);

/* For sampled objects only. */
struct panel_answer panel_request(struct panel *panel, const struct policy_request *request);
void panel_remove(struct panel *panel, uint64_t id);

/* Objects that leave the sample are forgotten. */
void panel_set_shift(struct panel *panel, unsigned int shift);

/* Independent of the tables' own hash. The high half chooses the sample. */
static inline uint64_t panel_hash(const struct panel *panel, uint64_t id)
{
	return hash_mix(id ^ ~panel->seed);
}

static inline bool panel_samples(const struct panel *panel, uint64_t id)
{
	return panel_hash(panel, id) >> 32 >> (32 - panel->shift) == 0;
}
