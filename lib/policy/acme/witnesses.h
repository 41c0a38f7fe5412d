/*
 * The sampled objects that ACME learns from: those in the real cache, and several times as many
 * that have left it, since what becomes of those shows whether evicting them was right.
 */
#pragma once

#include "lib/policy/acme/panel.h"
#include "lib/policy/acme/traits.h"
#include "lib/random/random.h"

struct witness {
	uint64_t id;
	struct traits traits; /* with no requests in a free slot */
	expert_set holders;
	bool resident;
};

struct witnesses {
	struct id_map map;
	struct random random;
};

/* `most_objects` is the real cache's. Returns 0 or -ENOMEM. */
int witnesses_init(struct witnesses *witnesses, uint32_t most_objects, uint64_t seed);
void witnesses_free(struct witnesses *witnesses);
size_t witnesses_memory_bytes(uint32_t most_objects);

/*
 * Adds one for an id that has none, given how many sampled objects are resident, and lets old ones
 * go. The caller sets its traits. Returns NULL if there is no room. Earlier pointers become
 * invalid.
 */
struct witness *witnesses_add(struct witnesses *witnesses, uint64_t id, uint32_t residents,
			      uint32_t now);
void witnesses_remove(struct witnesses *witnesses, struct witness *witness);
void witnesses_keep_sampled(struct witnesses *witnesses, const struct panel *panel);

/* Each is equally likely. Now and then, NULL. */
struct witness *witnesses_draw(struct witnesses *witnesses);

/* Returns NULL if there is none. */
static inline struct witness *witnesses_find(const struct witnesses *witnesses, uint64_t id)
{
	uint32_t slot = id_map_find(&witnesses->map, id);

	return slot == NO_SLOT ? NULL : id_map_record(&witnesses->map, slot);
}
