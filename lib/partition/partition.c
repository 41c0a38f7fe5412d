/* The partition scheme: its life, and the way from each event to the file that handles it. */
#include "lib/partition/partition.h"

#include <stdlib.h>

#include "lib/partition/state.h"

#define ROWS_PER_OBJECT 2
#define LEAST_ROWS	4096

static void destroy(void *state)
{
	struct partition *partition = state;

	if (!partition)
		return;
	guoid_table_free(&partition->indirect);
	guoid_table_free(&partition->sides);
	guoid_table_free(&partition->promotions);
	seating_free(&partition->seating);
	free(partition);
}

static bool make_tables(struct partition *partition, size_t rows, uint64_t seed)
{
	return guoid_table_init(&partition->indirect, sizeof(struct indirect_entry), rows, seed) ==
		       0 &&
	       guoid_table_init(&partition->sides, sizeof(struct side_counters), rows, seed) == 0 &&
	       guoid_table_init(&partition->promotions, sizeof(struct promotion), rows, seed) ==
		       0 &&
	       seating_build(&partition->seating, partition->members, &partition->settings) == 0;
}

static void *create(const struct scheme_parameters *parameters, struct error *error)
{
	struct partition *partition = calloc(1, sizeof(*partition));

	error_format(error, "no memory for the partition's tables");
	if (!partition)
		return NULL;
	partition->host = parameters->host;
	partition->members = parameters->members;
	if (partition_settings_read(&partition->settings, parameters, error) < 0 ||
	    !make_tables(partition, LEAST_ROWS + ROWS_PER_OBJECT * parameters->capacity_objects,
			 parameters->seed)) {
		destroy(partition);
		return NULL;
	}
	partition->self = *seating_find(&partition->seating, parameters->self);
	return partition;
}

static size_t memory_bytes(const void *state, uint32_t cached_objects)
{
	const struct partition *partition = state;

	return guoid_table_memory_bytes(&partition->indirect) +
	       guoid_table_memory_bytes(&partition->sides) +
	       guoid_table_memory_bytes(&partition->promotions);
}

static struct scheme_route route(void *state, struct scheme_request *request, uint64_t now_us)
{
	return cell_route(state, request, now_us);
}

/* Whoever went to the origin is the object's home or its designated cache. */
static bool reply(void *state, const struct scheme_request *request, struct scheme_reply *answer,
		  uint64_t now_us)
{
	struct partition *partition = state;

	return answer->from == MEMBER_NONE ||
	       boundary_cache_of(partition, &request->guoid) == partition->self.id;
}

static void hit(void *state, const struct guoid *guoid, uint64_t now_us)
{
	struct partition *partition = state;

	partition->counters.served++;
	partition->counters.entered++;
	partition->counters.boundary_hits +=
		boundary_cache_of(partition, guoid) == partition->self.id;
}

static void stored(void *state, const struct guoid *guoid, uint32_t size, uint64_t now_us)
{
	indirect_stored(state, guoid);
}

static void evicted(void *state, const struct guoid *guoid, uint64_t now_us)
{
	struct partition *partition = state;
	member_id home = partition_home(partition, guoid);

	boundary_withdraw(partition, guoid);
	if (home != partition->self.id && home != MEMBER_NONE)
		partition_send(partition, home, PARTITION_GONE, guoid, sizeof(*guoid));
}

#define EXACTLY(type) sizeof(struct type), sizeof(struct type)
#define PREFIX_ROWS                      \
	sizeof(struct partition_prefix), \
		sizeof(struct partition_prefix[PARTITION_PREFIXES_PER_MESSAGE])

static const struct {
	partition_handler *handle;
	size_t least_length, most_length;
} handlers[] = {
	[PARTITION_POLL] = {cell_report, EXACTLY(partition_poll)},
	[PARTITION_STATUS] = {manager_take_status, EXACTLY(partition_status)},
	[PARTITION_REROUTE] = {cell_start_rerouting, EXACTLY(partition_reroute)},
	[PARTITION_TALLY] = {learning_take_tally, PREFIX_ROWS},
	[PARTITION_CLAIMS] = {learning_take_claims, PREFIX_ROWS},
	[PARTITION_PROPOSE] = {boundary_broadcast, EXACTLY(partition_promotion)},
	[PARTITION_PROMOTE] = {boundary_promote, EXACTLY(partition_promotion)},
	[PARTITION_DEMOTE] = {boundary_demote, EXACTLY(guoid)},
	[PARTITION_GONE] = {indirect_forget, EXACTLY(guoid)},
};

static bool take_message(void *state, member_id from, uint8_t type, const uint8_t *body,
			 size_t length, uint64_t now_us)
{
	struct partition *partition = state;
	const struct seat *seat = seating_find(&partition->seating, from);

	if (type >= sizeof(handlers) / sizeof(*handlers) || !handlers[type].handle ||
	    length < handlers[type].least_length || length > handlers[type].most_length)
		return false;
	/* Only claims cross between partitions. */
	if (!seat || (seat->partition != partition->self.partition && type != PARTITION_CLAIMS))
		return true;
	return handlers[type].handle(partition,
				     &(struct partition_message){seat, body, length, now_us});
}

static void tick(void *state, uint64_t now_us)
{
	manager_tick(state, now_us);
	indirect_migrate(state, now_us);
}

static void members_changed(void *state, uint64_t now_us)
{
	struct partition *partition = state;

	/*
	 * Without memory the old seating stays, and the host gets round those in it that are dead.
	 */
	seating_build(&partition->seating, partition->members, &partition->settings);
}

static void describe_ranges(const struct prefixes *claims, const struct scheme_report *report)
{
	char text[IP_PREFIX_TEXT_SIZE];

	for (size_t at = 0, rows = 0; at < claims->count && rows < report->row_limit; rows++) {
		size_t length = prefixes_range_length(claims, at);
		struct ip_prefix first = prefix_from_key(claims->entries[at].key);
		struct ip_prefix last = prefix_from_key(claims->entries[at + length - 1].key);

		report->row(report->context, "ranges");
		report->text(report->context, "first", ip_prefix_format(&first, text));
		report->text(report->context, "last", ip_prefix_format(&last, text));
		report->integer(report->context, "partition", claims->entries[at].partition);
		at += length;
	}
}

static void describe_cells(const struct seating *seating, const struct scheme_report *report)
{
	for (size_t i = 0; i < seating->count && i < report->row_limit; i++) {
		const struct seat *seat = &seating->seats[i];

		report->row(report->context, "cells");
		report->member(report->context, "member", seat->id);
		report->integer(report->context, "partition", seat->partition);
		report->text(report->context, "direction", direction_names[seat->direction]);
		report->text(report->context, "state", seat->alive ? "up" : "down");
	}
}

static void describe(const void *state, const struct scheme_report *report)
{
	const struct partition *partition = state;
	const struct partition_counters *counters = &partition->counters;
	void *context = report->context;

	report->integer(context, "partition", partition->self.partition);
	report->member(context, "manager", partition_manager(partition));
	if (members_is_alive(partition->members, partition->designated))
		report->member(context, "designated", partition->designated);
	report->integer(context, "served", (int64_t)counters->served);
	report->integer(context, "sent_to_owner", (int64_t)counters->sent_to_owner);
	report->integer(context, "rerouted_out", (int64_t)counters->rerouted_out);
	report->integer(context, "rerouted_in", (int64_t)counters->rerouted_in);
	report->integer(context, "promotions", guoid_table_count(&partition->promotions));
	report->integer(context, "boundary_hits", (int64_t)counters->boundary_hits);
	report->integer(context, "indirect_entries", guoid_table_count(&partition->indirect));
	report->integer(context, "made_indirect", (int64_t)counters->made_indirect);
	report->integer(context, "migrated_back", (int64_t)counters->migrated_back);
	describe_cells(&partition->seating, report);
	describe_ranges(&partition->claims, report);
}

const struct scheme partition_scheme = {
	.name = "partition",
	.setting_keys = partition_setting_keys,
	.repeating_keys = (const char *const[]){"place", "neighbors", NULL},
	.create = create,
	.destroy = destroy,
	.route = route,
	.reply = reply,
	.hit = hit,
	.stored = stored,
	.evicted = evicted,
	.message = take_message,
	.tick = tick,
	.members_changed = members_changed,
	.memory_bytes = memory_bytes,
	.describe = describe,
};
