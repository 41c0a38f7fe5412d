/*
 * Dynamic hashing: a home under pressure places new objects elsewhere, and later takes them back.
 */
#include "lib/partition/state.h"

/* With fewer requests than this between two polls, a difference in load is chance. */
#define LEAST_LOAD 50
/* A home has room once it is this far below its thresholds, so that objects do not shuttle. */
#define ROOM_MARGIN	     0.85
#define MIGRATIONS_PER_TICK  8
#define MIGRATION_TIMEOUT_US 2000000

uint8_t indirect_pressure(const struct partition *partition, double margin)
{
	const struct partition_settings *settings = &partition->settings;
	struct scheme_load load = partition->host.load(partition->host.context);
	uint8_t pressure = 0;

	if (load.cpu > margin * settings->cpu_threshold)
		pressure |= PRESSURE_CPU;
	if ((double)load.used_bytes >
	    margin * settings->capacity_threshold * (double)load.capacity_bytes)
		pressure |= PRESSURE_CAPACITY;
	if (partition->load >= LEAST_LOAD &&
	    partition->load > margin * settings->load_threshold * partition->mean_load)
		pressure |= PRESSURE_LOAD;
	return pressure;
}

/* Only if the designated cache is better off: among full caches, fullness is no reason. */
static bool should_divert(const struct partition *partition, const struct scheme_request *request)
{
	uint8_t theirs = partition->designated_pressure;

	return partition->settings.dynamic && partition->designated != partition->self.id &&
	       members_is_alive(partition->members, partition->designated) &&
	       !(theirs & (PRESSURE_CPU | PRESSURE_LOAD)) &&
	       indirect_pressure(partition, 1) & ~theirs;
}

member_id indirect_place(struct partition *partition, const struct scheme_request *request)
{
	struct indirect_entry *entry = guoid_table_find(&partition->indirect, &request->guoid);

	if (entry && members_is_alive(partition->members, entry->holder))
		return entry->holder;
	if (entry)
		guoid_table_remove(&partition->indirect, entry);
	if (!should_divert(partition, request))
		return MEMBER_NONE;
	entry = guoid_table_obtain(&partition->indirect, &request->guoid);
	if (!entry)
		return MEMBER_NONE;
	entry->holder = partition->designated;
	entry->origin = request->origin;
	partition->counters.made_indirect++;
	return entry->holder;
}

static void ask_back(struct partition *partition, struct indirect_entry *entry, uint64_t now_us)
{
	uint8_t note[SCHEME_NOTE_BYTES] = {[offsetof(struct partition_note, role)] =
						   ROLE_MIGRATION};

	if (!members_is_alive(partition->members, entry->holder) ||
	    (entry->pulled_us != 0 && now_us - entry->pulled_us > MIGRATION_TIMEOUT_US)) {
		guoid_table_remove(&partition->indirect, entry);
	} else if (entry->pulled_us == 0) {
		entry->pulled_us = now_us;
		partition->host.pull(partition->host.context, &entry->row.key, &entry->origin,
				     entry->holder, note);
	}
}

void indirect_migrate(struct partition *partition, uint64_t now_us)
{
	if (guoid_table_count(&partition->indirect) == 0 ||
	    indirect_pressure(partition, ROOM_MARGIN))
		return;
	for (int i = 0; i < MIGRATIONS_PER_TICK; i++) {
		struct indirect_entry *entry =
			guoid_table_next(&partition->indirect, &partition->migration_cursor);

		if (!entry) {
			partition->migration_cursor = 0;
			return;
		}
		ask_back(partition, entry, now_us);
	}
}

void indirect_stored(struct partition *partition, const struct guoid *guoid)
{
	const struct indirect_entry *entry = guoid_table_find(&partition->indirect, guoid);

	if (!entry)
		return;
	partition->counters.migrated_back++;
	partition_send(partition, entry->holder, PARTITION_DEMOTE, guoid, sizeof(*guoid));
	guoid_table_remove(&partition->indirect, entry);
}

bool indirect_forget(struct partition *partition, const struct partition_message *message)
{
	const struct indirect_entry *entry = guoid_table_find(&partition->indirect, message->body);

	if (entry && entry->holder == message->from->id)
		guoid_table_remove(&partition->indirect, entry);
	return true;
}
