/* Boundary caches: an object that one side of a partition keeps asking for gets a copy there. */
#include "lib/partition/state.h"

void boundary_count(struct partition *partition, const struct guoid *guoid, unsigned direction)
{
	if (direction == DIRECTION_NONE || direction == partition->self.direction)
		return;
	struct side_counters *sides = guoid_table_obtain(&partition->sides, guoid);

	if (!sides || ++sides->counts[direction] <= partition->settings.promote_after)
		return;
	/* Counting starts again, so a promotion that was lost is proposed once more. */
	sides->counts[direction] = 0;
	member_id cache = seating_boundary_cache(&partition->seating, partition->self.partition,
						 direction, guoid);
	struct partition_promotion proposal = {*guoid, (uint8_t)direction, htobe64(cache)};

	if (cache == MEMBER_NONE)
		return;
	sides->promoted = true;
	partition_send(partition, partition_manager(partition), PARTITION_PROPOSE, &proposal,
		       sizeof(proposal));
}

/* To the partition's other live cells on one side or, for DIRECTION_NONE, on every side. */
static void tell_cells(const struct partition *partition, unsigned direction, member_id except,
		       enum partition_message_type type, const void *body, size_t length)
{
	const struct seating *seating = &partition->seating;
	unsigned own = partition->self.partition;

	for (size_t i = seating->starts[own]; i < seating->starts[own + 1]; i++) {
		const struct seat *seat = &seating->seats[i];

		if (seat->alive && seat->id != except && seat->direction != DIRECTION_NONE &&
		    (direction == DIRECTION_NONE || seat->direction == direction))
			partition_send(partition, seat->id, type, body, length);
	}
}

bool boundary_broadcast(struct partition *partition, const struct partition_message *message)
{
	const struct partition_promotion *proposal = message->body;

	if (proposal->direction == DIRECTION_NONE || proposal->direction >= DIRECTION_COUNT)
		return false;
	tell_cells(partition, proposal->direction, message->from->id, PARTITION_PROMOTE, proposal,
		   sizeof(*proposal));
	return true;
}

/* The boundary cache gets its copy from the next request that passes through it. */
bool boundary_promote(struct partition *partition, const struct partition_message *message)
{
	const struct partition_promotion *order = message->body;
	struct promotion *promotion = guoid_table_obtain(&partition->promotions, &order->guoid);

	if (promotion)
		promotion->boundary_cache = be64toh(order->boundary_cache);
	return true;
}

member_id boundary_cache_of(struct partition *partition, const struct guoid *guoid)
{
	const struct promotion *promotion = guoid_table_find(&partition->promotions, guoid);

	if (!promotion || !members_is_alive(partition->members, promotion->boundary_cache))
		return MEMBER_NONE;
	return promotion->boundary_cache;
}

void boundary_withdraw(struct partition *partition, const struct guoid *guoid)
{
	const struct side_counters *sides = guoid_table_find(&partition->sides, guoid);

	if (!sides)
		return;
	if (sides->promoted)
		tell_cells(partition, DIRECTION_NONE, partition->self.id, PARTITION_DEMOTE, guoid,
			   sizeof(*guoid));
	guoid_table_remove(&partition->sides, sides);
}

bool boundary_demote(struct partition *partition, const struct partition_message *message)
{
	const struct guoid *guoid = message->body;
	const struct promotion *promotion = guoid_table_find(&partition->promotions, guoid);

	if (promotion)
		guoid_table_remove(&partition->promotions, promotion);
	if (partition->host.holds(partition->host.context, guoid))
		partition->host.drop(partition->host.context, guoid);
	return true;
}
