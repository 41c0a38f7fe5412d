#include "lib/policy/acme/departed.h"

#include <errno.h>
#include <stdlib.h>

#include "lib/container/large_pages.h"

#define LEAST_SETS 16

/* Up to this size the table is small beside the panel, and so can reach further back. */
#define CHEAP_SETS	      65536
#define CHEAP_SETS_A_RESIDENT 2

static uint32_t sets_wanted(uint32_t residents)
{
	uint32_t frugal = residents - residents / 3;

	if (residents < CHEAP_SETS / CHEAP_SETS_A_RESIDENT)
		return residents * CHEAP_SETS_A_RESIDENT;
	return frugal > CHEAP_SETS ? frugal : CHEAP_SETS;
}

static uint32_t sets_for(uint32_t residents)
{
	uint32_t sets = LEAST_SETS;

	while (sets < sets_wanted(residents))
		sets *= 2;
	return sets;
}

size_t departed_memory_bytes(uint32_t most_objects)
{
	return sets_for(most_objects) * sizeof(struct departed_set);
}

static int allocate(struct departed *departed, uint32_t room)
{
	struct departed_set *sets = aligned_alloc(sizeof(*sets), room * sizeof(*sets));

	if (!sets)
		return -ENOMEM;
	prefer_large_pages(sets, room * sizeof(*sets));
	if (departed->sets)
		memcpy(sets, departed->sets, departed->set_count * sizeof(*sets));
	free(departed->sets);
	departed->sets = sets;
	departed->room = room;
	return 0;
}

int departed_init(struct departed *departed, uint32_t most_objects)
{
	*departed = (struct departed){.set_count = LEAST_SETS};
	if (allocate(departed, sets_for(most_objects)) < 0)
		return -ENOMEM;
	memset(departed->sets, 0, LEAST_SETS * sizeof(*departed->sets));
	return 0;
}

void departed_free(struct departed *departed)
{
	free(departed->sets);
	departed->sets = NULL;
}

int departed_fit(struct departed *departed, uint32_t residents)
{
	uint32_t half = departed->set_count;

	if (half >= sets_wanted(residents))
		return 0;
	if (departed->room == half && allocate(departed, 2 * half) < 0)
		return -ENOMEM;
	/* One more bit of the tag now chooses between each set and its copy. */
	for (struct departed_set *set = departed->sets; set < departed->sets + half; set++) {
		set[half] = *set;
		for (int way = 0; way < DEPARTED_WAYS; way++)
			set[set->tags[way] & half ? 0 : half].histories[way].requests = 0;
	}
	departed->set_count = 2 * half;
	return 0;
}

void departed_add(struct departed *departed, uint32_t tag, struct history history, uint32_t now)
{
	struct departed_set *set = departed_set_of(departed, tag);
	uint32_t greatest_age = 0;
	int chosen = 0;

	for (int way = 0; way < DEPARTED_WAYS; way++) {
		const struct history *held = &set->histories[way];
		uint32_t age = held->requests ? now - held->last_request : UINT32_MAX;

		chosen = age > greatest_age ? way : chosen;
		greatest_age = age > greatest_age ? age : greatest_age;
	}
	set->tags[chosen] = tag;
	set->histories[chosen] = history;
}

struct history departed_take(struct departed *departed, uint32_t tag)
{
	struct departed_set *set = departed_set_of(departed, tag);

	for (int way = 0; way < DEPARTED_WAYS; way++)
		if (set->tags[way] == tag && set->histories[way].requests) {
			struct history history = set->histories[way];

			set->histories[way].requests = 0;
			return history;
		}
	return (struct history){0};
}
