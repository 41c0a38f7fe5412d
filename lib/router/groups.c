#include "lib/router/groups.h"

#include <errno.h>

struct record {
	uint64_t id;
	uint32_t uses;
	struct route_target target;
};

int groups_init(struct groups *groups, struct neighbors *neighbors)
{
	groups->neighbors = neighbors;
	return id_map_init(&groups->map, sizeof(struct record), MAX_ROUTE_GROUPS - 1, 0);
}

void groups_free(struct groups *groups)
{
	id_map_free(&groups->map);
}

static struct record *record_at(const struct groups *groups, uint32_t slot)
{
	return id_map_record(&groups->map, slot);
}

static uint64_t id_of(const struct groups *groups, const struct route_target *target)
{
	const struct hash_secret *secret = &groups->neighbors->secret;
	uint64_t id = target->kind, halves[2];

	for (unsigned i = 0; i < target->path_count; i++) {
		memcpy(halves, &target->paths[i].gateway, sizeof(halves));
		id = hash_pair(hash_pair(id, halves[0], secret), halves[1], secret);
		id = hash_pair(id, target->paths[i].interface, secret);
	}
	return id;
}

static void destroy(struct groups *groups, uint32_t slot)
{
	const struct route_group *group = &groups->neighbors->writer->groups[slot + 1];

	for (unsigned i = 0; i < group->path_count; i++)
		neighbors_drop_hold(groups->neighbors, group->neighbors[i]);
	id_map_remove(&groups->map, slot);
}

static bool fill(struct groups *groups, struct route_group *group,
		 const struct route_target *target, uint64_t now_ns)
{
	*group = (struct route_group){.kind = target->kind};
	for (unsigned i = 0; i < target->path_count; i++) {
		struct neighbor_key key = {target->paths[i].gateway, target->paths[i].interface};
		uint32_t neighbor;

		group->interfaces |= interface_bit(key.interface);
		if (target->kind != ROUTE_GATEWAY)
			continue;
		neighbor = neighbors_hold(groups->neighbors, &key, now_ns);
		if (neighbor == NO_SLOT)
			return false;
		group->neighbors[group->path_count++] = neighbor;
	}
	return true;
}

int groups_acquire(struct groups *groups, const struct route_target *target, uint64_t now_ns,
		   struct error *error)
{
	uint64_t id = id_of(groups, target);
	uint32_t slot = id_map_find(&groups->map, id);

	if (slot == NO_SLOT) {
		slot = id_map_add(&groups->map, id);
		if (slot == NO_SLOT)
			return error_set(error, ENOSPC,
					 "routes already lead to %d different sets of next hops",
					 MAX_ROUTE_GROUPS - 1);
		record_at(groups, slot)->target = *target;
		if (!fill(groups, &groups->neighbors->writer->groups[slot + 1], target, now_ns)) {
			destroy(groups, slot);
			return error_set(
				error, ENOSPC,
				"the neighbour table is full; raise [routes] max_neighbors");
		}
	}
	record_at(groups, slot)->uses++;
	return (int)slot + 1;
}

void groups_release(struct groups *groups, uint16_t number)
{
	groups->has_unused |= --record_at(groups, number - 1)->uses == 0;
}

void groups_reclaim(struct groups *groups)
{
	for (uint32_t slot = 0; groups->has_unused && slot < groups->map.slots_used; slot++)
		if (id_map_holds(&groups->map, slot) && record_at(groups, slot)->uses == 0)
			destroy(groups, slot);
	groups->has_unused = false;
}

const struct route_target *groups_target(const struct groups *groups, uint16_t number)
{
	return &record_at(groups, number - 1)->target;
}
