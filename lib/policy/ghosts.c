#include "lib/policy/ghosts.h"

int ghosts_init(struct ghosts *ghosts, const struct virtual_cache *cache)
{
	for (int queue = 0; queue < GHOST_QUEUES; queue++)
		ghosts->queues[queue] = LIST_OF(struct ghost, link);
	return id_map_init(&ghosts->map, sizeof(struct ghost), cache->most_objects,
			   cache->objects.seed);
}

void ghosts_free(struct ghosts *ghosts)
{
	id_map_free(&ghosts->map);
}

size_t ghosts_memory_bytes(uint32_t most_objects)
{
	return id_map_memory_bytes(sizeof(struct ghost), most_objects);
}

static void forget(struct ghosts *ghosts, uint32_t slot)
{
	const struct ghost *ghost = id_map_record(&ghosts->map, slot);

	ghosts->bytes[ghost->queue] -= size_unpack(ghost->packed_size);
	list_remove(&ghosts->queues[ghost->queue], &ghosts->map, slot);
	id_map_remove(&ghosts->map, slot);
}

void ghosts_add(struct ghosts *ghosts, int queue, const struct entry *entry, uint32_t stamp)
{
	uint32_t slot = id_map_add(&ghosts->map, entry->id);

	if (slot == NO_SLOT) {
		int longer = ghosts->queues[1].count > ghosts->queues[0].count;

		forget(ghosts, ghosts->queues[longer].oldest);
		slot = id_map_add(&ghosts->map, entry->id);
	}

	struct ghost *ghost = id_map_record(&ghosts->map, slot);

	ghost->packed_size = entry->packed_size;
	ghost->stamp = stamp;
	ghost->queue = queue;
	list_push(&ghosts->queues[queue], &ghosts->map, slot);
	ghosts->bytes[queue] += entry_size(entry);
}

bool ghosts_take(struct ghosts *ghosts, uint64_t id, struct ghost *ghost)
{
	uint32_t slot = id_map_find(&ghosts->map, id);

	if (slot == NO_SLOT)
		return false;
	*ghost = *(struct ghost *)id_map_record(&ghosts->map, slot);
	forget(ghosts, slot);
	return true;
}

void ghosts_trim(struct ghosts *ghosts, int queue, uint64_t most_bytes)
{
	while (ghosts->bytes[queue] > most_bytes)
		forget(ghosts, ghosts->queues[queue].oldest);
}
