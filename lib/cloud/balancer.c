/* Each cycle, a ring's coordinator gathers its points' loads and announces new sub-ranges. */
#include "lib/cloud/state.h"

/* Fewer lookups and updates than this for each point are noise, not worth a handover. */
#define LEAST_LOAD_PER_POINT 16
#define ALL_PARTS	     ((1U << CLOUD_LOAD_PARTS) - 1)

_Static_assert(CLOUD_RING_VALUES == CLOUD_LOAD_PARTS * CLOUD_LOAD_VALUES, "the parts cover a ring");

static unsigned own_ring(const struct cloud *cloud)
{
	return cloud->layout.ring_of[cloud->layout.self];
}

static bool is_coordinator(const struct cloud *cloud)
{
	cloud_set points = cloud_layout_live_points(&cloud->layout, own_ring(cloud));

	return cloud_set_take(&points) == cloud->layout.self;
}

void balancer_count(struct cloud *cloud, const struct guoid *key)
{
	struct beacon_slot slot = cloud_layout_slot(&cloud->layout, key);

	if (slot.ring == own_ring(cloud))
		cloud->balancer.value_loads[slot.value]++;
}

static void announce(struct cloud *cloud, const struct subranges *ranges)
{
	struct cloud_ranges message = {.fingerprint = htobe32(cloud->layout.fingerprint)};

	for (unsigned point = 0; point < ranges->point_count; point++)
		message.ends[point] = htobe16(ranges->ends[point]);
	for (cloud_set members = cloud->layout.alive; members;)
		cloud_send(cloud, cloud_set_take(&members), CLOUD_RANGES, &message,
			   offsetof(struct cloud_ranges, ends) +
				   ranges->point_count * sizeof(uint16_t));
}

/* A cycle with a report missing is left unfinished, and the next one starts afresh. */
static void start_cycle(struct cloud *cloud)
{
	struct balancer *balancer = &cloud->balancer;
	struct cloud_poll poll = {htobe32(cloud->layout.fingerprint), htobe32(++balancer->cycle)};

	balancer->awaited = cloud_layout_live_points(&cloud->layout, own_ring(cloud));
	memset(balancer->parts_heard, 0, sizeof(balancer->parts_heard));
	memset(balancer->capabilities, 0, sizeof(balancer->capabilities));
	memset(balancer->ring_loads, 0, sizeof(balancer->ring_loads));
	for (cloud_set points = balancer->awaited; points;)
		cloud_send(cloud, cloud_set_take(&points), CLOUD_POLL, &poll, sizeof(poll));
}

void balancer_tick(struct cloud *cloud, uint64_t now_us)
{
	struct balancer *balancer = &cloud->balancer;

	if (cloud->settings.cycle_us == 0)
		return;
	if (balancer->must_announce && is_coordinator(cloud))
		announce(cloud, &cloud->layout.rings[own_ring(cloud)].ranges);
	balancer->must_announce = false;
	if (now_us < balancer->next_cycle_us)
		return;
	if (balancer->next_cycle_us > 0 && is_coordinator(cloud))
		start_cycle(cloud);
	balancer->next_cycle_us = now_us + cloud->settings.cycle_us;
}

bool balancer_report(struct cloud *cloud, const struct cloud_message *message)
{
	uint32_t *value_loads = cloud->balancer.value_loads;
	struct cloud_load load = {
		.poll = *(const struct cloud_poll *)message->body,
		.capability_thousandths =
			htobe32((uint32_t)(cloud->settings.capability * 1000 + 0.5)),
	};
	uint32_t total = 0;

	for (unsigned value = 0; value < CLOUD_RING_VALUES; value++)
		total += value_loads[value];
	load.total = htobe32(total);
	if (!cloud->settings.value_loads)
		cloud_send(cloud, message->from, CLOUD_LOAD, &load,
			   offsetof(struct cloud_load, value_loads));
	for (; cloud->settings.value_loads && load.part < CLOUD_LOAD_PARTS; load.part++) {
		for (unsigned i = 0; i < CLOUD_LOAD_VALUES; i++)
			load.value_loads[i] =
				htobe32(value_loads[load.part * CLOUD_LOAD_VALUES + i]);
		cloud_send(cloud, message->from, CLOUD_LOAD, &load, sizeof(load));
	}
	memset(value_loads, 0, sizeof(cloud->balancer.value_loads));
	return true;
}

static void finish_cycle(struct cloud *cloud)
{
	const struct beacon_ring *ring = &cloud->layout.rings[own_ring(cloud)];
	const struct balancer *balancer = &cloud->balancer;
	struct subranges ranges = ring->ranges;
	double total = 0;

	for (unsigned value = 0; value < CLOUD_RING_VALUES; value++)
		total += balancer->ring_loads[value];
	if (total >= LEAST_LOAD_PER_POINT * ranges.point_count)
		subranges_rebalance(&ranges, balancer->capabilities + ring->first,
				    balancer->ring_loads);
	announce(cloud, &ranges);
}

bool balancer_gather(struct cloud *cloud, const struct cloud_message *message)
{
	const struct beacon_ring *ring = &cloud->layout.rings[own_ring(cloud)];
	const struct cloud_load *load = message->body;
	struct balancer *balancer = &cloud->balancer;
	bool detailed = message->length == sizeof(*load);

	if ((!detailed && message->length != offsetof(struct cloud_load, value_loads)) ||
	    load->part >= CLOUD_LOAD_PARTS)
		return false;
	if (be32toh(load->poll.fingerprint) != cloud->layout.fingerprint ||
	    be32toh(load->poll.cycle) != balancer->cycle ||
	    !(balancer->awaited & cloud_set_of(message->from)))
		return true;

	balancer->capabilities[message->from] = be32toh(load->capability_thousandths) / 1000.0;
	for (unsigned i = 0; detailed && i < CLOUD_LOAD_VALUES; i++)
		balancer->ring_loads[load->part * CLOUD_LOAD_VALUES + i] +=
			be32toh(load->value_loads[i]);
	if (!detailed)
		subranges_spread_load(&ring->ranges, message->from - ring->first,
				      be32toh(load->total), balancer->ring_loads);
	balancer->parts_heard[message->from] |= detailed ? 1U << load->part : ALL_PARTS;
	if (balancer->parts_heard[message->from] == ALL_PARTS)
		balancer->awaited &= ~cloud_set_of(message->from);
	if (!balancer->awaited)
		finish_cycle(cloud);
	return true;
}

bool balancer_adopt(struct cloud *cloud, const struct cloud_message *message)
{
	struct subranges *present =
		&cloud->layout.rings[cloud->layout.ring_of[message->from]].ranges;
	const struct cloud_ranges *announced = message->body;
	struct subranges ranges = *present;

	if (be32toh(announced->fingerprint) != cloud->layout.fingerprint)
		return true;
	if (message->length !=
	    offsetof(struct cloud_ranges, ends) + ranges.point_count * sizeof(uint16_t))
		return false;
	for (unsigned point = 0; point < ranges.point_count; point++) {
		ranges.ends[point] = be16toh(announced->ends[point]);
		if (ranges.ends[point] < subranges_start(&ranges, point))
			return false;
	}
	if (ranges.ends[ranges.point_count - 1] != CLOUD_RING_VALUES)
		return false;
	if (memcmp(ranges.ends, present->ends, sizeof(ranges.ends)) != 0) {
		*present = ranges;
		directory_start_sweep(cloud, false);
	}
	return true;
}
