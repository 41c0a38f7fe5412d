/* The real cache's objects, on rungs by value. Every step takes constant time, unlike a heap's. */
#pragma once

#include "lib/container/list.h"
#include "lib/policy/acme/traits.h"
#include "lib/policy/entry.h"

#define RUNG_COUNT 1024
#define NO_RUNG	   UINT16_MAX

struct resident {
	struct entry entry;
	struct list_link link;
	struct traits traits;
	uint16_t rung; /* NO_RUNG in a free slot */
};

struct ladder {
	struct id_map residents;
	uint64_t bytes;
	uint64_t occupied[RUNG_COUNT / 64];
	struct rung {
		struct list queue;
		uint64_t bytes;
	} rungs[RUNG_COUNT];
};

/* The ladder must be zeroed. Returns 0 or -ENOMEM. */
int ladder_init(struct ladder *ladder, uint32_t most_objects, uint64_t seed);
void ladder_free(struct ladder *ladder);

/* The rung for a value in octaves. */
uint16_t ladder_rung(float value);

/* Returns the new resident's slot, or NO_SLOT. Earlier pointers to residents become invalid. */
uint32_t ladder_add(struct ladder *ladder, const struct resident *resident);
void ladder_remove(struct ladder *ladder, uint32_t slot);

/* Makes a resident the newest on a rung. */
void ladder_move(struct ladder *ladder, uint32_t slot, uint16_t rung);

/* The oldest on the lowest rung. The ladder must not be empty. */
uint32_t ladder_lowest(const struct ladder *ladder);

/* Whether the rungs up to and including `rung` hold at least this much. */
bool ladder_holds_up_to(const struct ladder *ladder, uint16_t rung, uint64_t bytes);

/* Fetches what moving or removing a resident will write to. */
static inline void ladder_prefetch_move(const struct ladder *ladder, uint32_t slot)
{
	list_prefetch_neighbours(&ladder->rungs[0].queue, &ladder->residents, slot);
}

static inline struct resident *resident_at(const struct ladder *ladder, uint32_t slot)
{
	return id_map_record(&ladder->residents, slot);
}
