/*
 * A partition's manager: its first live member. All that it knows it has heard in the last few
 * seconds, so the next member takes over with no handover.
 */
#include "lib/partition/state.h"

static void poll_cells(struct partition *partition)
{
	const struct seating *seating = &partition->seating;
	struct manager *manager = &partition->manager;
	unsigned own = partition->self.partition;
	struct partition_poll poll = {0};

	if (manager->reports > 0) {
		poll.designated = htobe64(manager->least_busy);
		poll.designated_pressure = manager->least_busy_pressure;
		poll.mean_load = htobe32((uint32_t)(manager->total_load / manager->reports));
	}
	manager->reports = 0;
	manager->total_load = 0;
	for (size_t i = seating->starts[own]; i < seating->starts[own + 1]; i++)
		if (seating->seats[i].alive)
			partition_send(partition, seating->seats[i].id, PARTITION_POLL, &poll,
				       sizeof(poll));
}

void manager_tick(struct partition *partition, uint64_t now_us)
{
	struct manager *manager = &partition->manager;

	if (partition_manager(partition) != partition->self.id) {
		manager->next_claim_us = 0;
		manager->reports = 0;
		manager->total_load = 0;
		manager->tally.count = 0;
		return;
	}
	if (now_us >= manager->next_poll_us) {
		poll_cells(partition);
		manager->next_poll_us = now_us + partition->settings.poll_us;
	}
	if (now_us >= manager->next_claim_us) {
		learning_claim(partition);
		manager->next_claim_us = now_us + partition->settings.learning_us;
	}
}

/* Lower is less busy: a member with time to spare, then one with room, then the least loaded. */
static uint64_t rank_of(const struct partition_status *status)
{
	uint64_t busy = (status->pressure & (PRESSURE_CPU | PRESSURE_LOAD)) != 0;
	uint64_t full = (status->pressure & PRESSURE_CAPACITY) != 0;

	return busy << 33 | full << 32 | be32toh(status->load);
}

bool manager_take_status(struct partition *partition, const struct partition_message *message)
{
	const struct partition_status *status = message->body;
	struct manager *manager = &partition->manager;

	if (manager->reports++ == 0 || rank_of(status) < manager->least_busy_rank) {
		manager->least_busy = message->from->id;
		manager->least_busy_rank = rank_of(status);
		manager->least_busy_pressure = status->pressure;
	}
	manager->total_load += be32toh(status->load);
	if (status->congested) {
		struct partition_reroute order = {
			htobe32((uint32_t)(partition->settings.reroute_us / 1000))};

		partition_send(partition, message->from->id, PARTITION_REROUTE, &order,
			       sizeof(order));
	}
	return true;
}
