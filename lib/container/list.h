/* A doubly linked list of the records of an id map, oldest to newest. */
#pragma once

#include "lib/container/id_map.h"

struct list_link {
	uint32_t older, newer; /* slots, or NO_SLOT */
};

struct list {
	uint32_t oldest, newest; /* slots, or NO_SLOT */
	uint32_t count;
	uint32_t link_offset;
};

/* An empty list of records of `type`, linked through their `struct list_link member`. */
#define LIST_OF(type, member) ((struct list){NO_SLOT, NO_SLOT, 0, offsetof(type, member)})

static inline struct list_link *list_link(const struct list *list, const struct id_map *map,
					  uint32_t slot)
{
	return (struct list_link *)((char *)id_map_record(map, slot) + list->link_offset);
}

/* Makes a record that is in no list the newest. */
static inline void list_push(struct list *list, const struct id_map *map, uint32_t slot)
{
	*list_link(list, map, slot) = (struct list_link){list->newest, NO_SLOT};
	if (list->newest == NO_SLOT)
		list->oldest = slot;
	else
		list_link(list, map, list->newest)->newer = slot;
	list->newest = slot;
	list->count++;
}

static inline void list_remove(struct list *list, const struct id_map *map, uint32_t slot)
{
	struct list_link link = *list_link(list, map, slot);

	if (link.older == NO_SLOT)
		list->oldest = link.newer;
	else
		list_link(list, map, link.older)->newer = link.newer;
	if (link.newer == NO_SLOT)
		list->newest = link.older;
	else
		list_link(list, map, link.newer)->older = link.older;
	list->count--;
}

/* Fetches what removing this member will write to. */
static inline void list_prefetch_neighbours(const struct list *list, const struct id_map *map,
					    uint32_t slot)
{
	struct list_link link = *list_link(list, map, slot);

	if (link.older != NO_SLOT)
		prefetch_line(list_link(list, map, link.older));
	if (link.newer != NO_SLOT)
		prefetch_line(list_link(list, map, link.newer));
}

/* Makes a member the newest. */
static inline void list_renew(struct list *list, const struct id_map *map, uint32_t slot)
{
	list_remove(list, map, slot);
	list_push(list, map, slot);
}
