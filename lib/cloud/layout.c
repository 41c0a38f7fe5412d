#include "lib/cloud/layout.h"

#include <endian.h>

static void form_rings(struct cloud_layout *layout, unsigned ring_size)
{
	unsigned count = layout->member_count;

	layout->ring_count = count > ring_size ? count / ring_size : 1;
	for (unsigned ring = 0; ring < layout->ring_count; ring++) {
		unsigned first = ring * count / layout->ring_count;
		unsigned end = (ring + 1) * count / layout->ring_count;

		layout->rings[ring].first = first;
		subranges_divide_evenly(&layout->rings[ring].ranges, end - first,
					CLOUD_RING_VALUES);
		memset(layout->ring_of + first, (int)ring, end - first);
	}
}

void cloud_layout_init(struct cloud_layout *layout, const struct members *members, member_id self,
		       unsigned ring_size)
{
	size_t index = (size_t)(members_find(members, self) - members->list);
	size_t clouds = (members->count + CLOUD_MAX_MEMBERS - 1) / CLOUD_MAX_MEMBERS;
	size_t cloud = ((index + 1) * clouds - 1) / members->count;
	size_t first = cloud * members->count / clouds;
	uint64_t fingerprint = ring_size;

	*layout = (struct cloud_layout){
		.member_count = (unsigned)((cloud + 1) * members->count / clouds - first),
		.self = (unsigned)(index - first),
	};
	for (unsigned position = 0; position < layout->member_count; position++) {
		const struct member *member = &members->list[first + position];

		layout->ids[position] = member->id;
		if (member->alive || member->id == self)
			layout->alive |= cloud_set_of(position);
		fingerprint = hash_mix(fingerprint ^ member->id);
	}
	layout->fingerprint = (uint32_t)fingerprint;
	form_rings(layout, ring_size);
}

int cloud_layout_position(const struct cloud_layout *layout, member_id id)
{
	for (unsigned position = 0; position < layout->member_count; position++)
		if (layout->ids[position] == id)
			return (int)position;
	return -1;
}

struct beacon_slot cloud_layout_slot(const struct cloud_layout *layout, const struct guoid *key)
{
	uint32_t words[2];

	/* Separate bits for the two steps, or a ring would see only some of its values. */
	memcpy(words, key->bytes, sizeof(words));
	return (struct beacon_slot){
		.ring = be32toh(words[0]) % layout->ring_count,
		.value = be32toh(words[1]) % CLOUD_RING_VALUES,
	};
}

unsigned cloud_layout_beacon(const struct cloud_layout *layout, const struct guoid *key)
{
	struct beacon_slot slot = cloud_layout_slot(layout, key);
	const struct beacon_ring *ring = &layout->rings[slot.ring];
	unsigned owner = ring->first + subranges_find(&ring->ranges, slot.value);

	return layout->alive & cloud_set_of(owner) ? owner : cloud_layout_heir(layout, owner);
}

cloud_set cloud_layout_live_points(const struct cloud_layout *layout, unsigned ring)
{
	const struct beacon_ring *points = &layout->rings[ring];
	cloud_set all = UINT64_MAX >> (CLOUD_MAX_MEMBERS - points->ranges.point_count);

	return layout->alive & all << points->first;
}

unsigned cloud_layout_heir(const struct cloud_layout *layout, unsigned position)
{
	cloud_set own = cloud_set_of(position);
	cloud_set others = cloud_layout_live_points(layout, layout->ring_of[position]) & ~own;

	if (!others)
		others = layout->alive & ~own;
	if (!others)
		return position;
	cloud_set later = others & ~(own - 1);

	return cloud_set_take(later ? &later : &others);
}
