#include "lib/policy/acme/witnesses.h"

#define WITNESSES_A_RESIDENT 12
#define LEAST_WITNESSES	     64
#define MOST_DRAWS	     16
#define DRAWS_A_DISMISSAL    4

static uint32_t wanted(uint32_t residents)
{
	return WITNESSES_A_RESIDENT * (residents < SAMPLE_OBJECTS ? residents : SAMPLE_OBJECTS) +
	       LEAST_WITNESSES;
}

static uint32_t room(uint32_t most_objects)
{
	return most_objects ? wanted(most_objects) + LEAST_WITNESSES : 0;
}

int witnesses_init(struct witnesses *witnesses, uint32_t most_objects, uint64_t seed)
{
	witnesses->random = random_seeded(~seed);
	return id_map_init(&witnesses->map, sizeof(struct witness), room(most_objects), seed);
}

void witnesses_free(struct witnesses *witnesses)
{
	id_map_free(&witnesses->map);
}

size_t witnesses_memory_bytes(uint32_t most_objects)
{
	return id_map_memory_bytes(sizeof(struct witness), room(most_objects));
}

struct witness *witnesses_draw(struct witnesses *witnesses)
{
	for (int draw = 0; draw < MOST_DRAWS && witnesses->map.count; draw++) {
		struct witness *witness =
			id_map_record(&witnesses->map,
				      random_below(&witnesses->random, witnesses->map.slots_used));

		if (witness->traits.history.requests)
			return witness;
	}
	return NULL;
}

void witnesses_remove(struct witnesses *witnesses, struct witness *witness)
{
	witness->traits.history.requests = 0;
	id_map_remove(&witnesses->map, witness - (struct witness *)witnesses->map.records);
}

/* The oldest of a few, not of all: some grow very old, and tell of long waits. */
static void dismiss_one(struct witnesses *witnesses, uint32_t now)
{
	struct witness *oldest = NULL;

	for (int draw = 0; draw < DRAWS_A_DISMISSAL; draw++) {
		struct witness *witness = witnesses_draw(witnesses);

		if (witness && !witness->resident &&
		    (!oldest || now - witness->traits.history.last_request >
					now - oldest->traits.history.last_request))
			oldest = witness;
	}
	if (oldest)
		witnesses_remove(witnesses, oldest);
}

struct witness *witnesses_add(struct witnesses *witnesses, uint64_t id, uint32_t residents,
			      uint32_t now)
{
	for (int i = 0; i < 2 && witnesses->map.count >= wanted(residents); i++)
		dismiss_one(witnesses, now);

	uint32_t slot = id_map_add(&witnesses->map, id);

	return slot == NO_SLOT ? NULL : id_map_record(&witnesses->map, slot);
}

void witnesses_keep_sampled(struct witnesses *witnesses, const struct panel *panel)
{
	for (uint32_t slot = 0; slot < witnesses->map.slots_used; slot++) {
		struct witness *witness = id_map_record(&witnesses->map, slot);

		if (witness->traits.history.requests && !panel_samples(panel, witness->id))
			witnesses_remove(witnesses, witness);
	}
}
