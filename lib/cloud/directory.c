/* Lookup records: kept by a beacon point, copied to its heir in batches, and handed over. */
#include "lib/cloud/state.h"

/* Bounds the burst of messages that a change of ranges causes. */
#define SWEEP_RECORDS_PER_TICK 2048

struct lookup_record *directory_find(struct cloud *cloud, enum record_kind kind,
				     const struct guoid *key)
{
	return guoid_table_find(&cloud->directory.tables[kind], key);
}

struct lookup_record *directory_obtain(struct cloud *cloud, enum record_kind kind,
				       const struct guoid *key)
{
	return guoid_table_obtain(&cloud->directory.tables[kind], key);
}

static void flush(struct cloud *cloud, unsigned to)
{
	struct record_batch *batch = &cloud->directory.batches[to];

	if (batch->count == 0)
		return;
	batch->message.fingerprint = htobe32(cloud->layout.fingerprint);
	cloud_send(cloud, to, CLOUD_RECORDS, &batch->message,
		   offsetof(struct cloud_records, records) +
			   batch->count * sizeof(struct cloud_record));
	batch->count = 0;
}

static void enqueue(struct cloud *cloud, unsigned to, enum record_kind kind,
		    const struct lookup_record *record)
{
	struct record_batch *batch = &cloud->directory.batches[to];

	batch->message.records[batch->count++] = (struct cloud_record){
		.flags = (kind == RECORD_DOCUMENT ? CLOUD_RECORD_DOCUMENT : 0) |
			 (record->owned ? 0 : CLOUD_RECORD_HANDOVER),
		.key = record->row.key,
		.holders = htobe64(record->holders),
		.version = htobe64(record->version),
	};
	if (batch->count == CLOUD_RECORDS_PER_MESSAGE)
		flush(cloud, to);
}

static void forget_if_empty(struct cloud *cloud, enum record_kind kind,
			    const struct lookup_record *record)
{
	if (!record->holders && record->version == 0)
		guoid_table_remove(&cloud->directory.tables[kind], record);
}

void directory_publish(struct cloud *cloud, enum record_kind kind, struct lookup_record *record)
{
	const struct cloud_layout *layout = &cloud->layout;
	unsigned beacon = cloud_layout_beacon(layout, &record->row.key);

	record->owned = beacon == layout->self;
	unsigned to = record->owned ? cloud_layout_heir(layout, beacon) : beacon;

	if (to != layout->self)
		enqueue(cloud, to, kind, record);
	cloud->directory.handed_over += !record->owned;
	forget_if_empty(cloud, kind, record);
}

static void take_record(struct cloud *cloud, const struct cloud_record *taken)
{
	enum record_kind kind =
		taken->flags & CLOUD_RECORD_DOCUMENT ? RECORD_DOCUMENT : RECORD_OBJECT;
	struct lookup_record *record = directory_obtain(cloud, kind, &taken->key);

	if (!record)
		return;
	bool mine = cloud_layout_beacon(&cloud->layout, &taken->key) == cloud->layout.self;

	/* A holder too many costs a refused request; a holder too few misses an update. */
	if (!mine && !(taken->flags & CLOUD_RECORD_HANDOVER))
		record->holders = 0;
	record->holders |= be64toh(taken->holders);
	if (be64toh(taken->version) > record->version)
		record->version = be64toh(taken->version);
	/* Only a handover is passed on, or two members that both claim a key would never stop. */
	if (mine && taken->flags & CLOUD_RECORD_HANDOVER)
		directory_publish(cloud, kind, record);
	else
		forget_if_empty(cloud, kind, record);
}

bool directory_take_records(struct cloud *cloud, const struct cloud_message *message)
{
	const struct cloud_records *batch = message->body;
	size_t bytes = message->length - offsetof(struct cloud_records, records);

	if (bytes % sizeof(struct cloud_record) != 0)
		return false;
	if (be32toh(batch->fingerprint) != cloud->layout.fingerprint)
		return true;
	for (size_t i = 0; i < bytes / sizeof(struct cloud_record); i++)
		take_record(cloud, &batch->records[i]);
	return true;
}

void directory_start_sweep(struct cloud *cloud, bool heir_needs_all)
{
	struct directory *directory = &cloud->directory;

	directory->heir_needs_all |= heir_needs_all;
	for (int kind = 0; kind < RECORD_KINDS; kind++) {
		directory->sweeping[kind] = true;
		directory->cursors[kind] = 0;
	}
}

static cloud_set renumber(cloud_set set, const int *new_positions, unsigned old_count)
{
	cloud_set renumbered = 0;

	while (set) {
		unsigned position = cloud_set_take(&set);

		if (position < old_count && new_positions[position] >= 0)
			renumbered |= cloud_set_of((unsigned)new_positions[position]);
	}
	return renumbered;
}

void directory_renumber(struct cloud *cloud, const struct cloud_layout *old)
{
	int new_positions[CLOUD_MAX_MEMBERS];

	for (unsigned position = 0; position < old->member_count; position++) {
		new_positions[position] = cloud_layout_position(&cloud->layout, old->ids[position]);
		cloud->directory.batches[position].count = 0;
	}
	for (int kind = 0; kind < RECORD_KINDS; kind++) {
		struct lookup_record *record;
		uint32_t cursor = 0;

		while ((record = guoid_table_next(&cloud->directory.tables[kind], &cursor))) {
			record->holders =
				renumber(record->holders, new_positions, old->member_count);
			record->pushed_version = 0;
			record->awaited = 0;
		}
	}
}

static void settle(struct cloud *cloud, enum record_kind kind, struct lookup_record *record)
{
	const struct cloud_layout *layout = &cloud->layout;
	unsigned beacon = cloud_layout_beacon(layout, &record->row.key);
	bool mine = beacon == layout->self;

	if (mine != record->owned || (mine && cloud->directory.heir_needs_all))
		directory_publish(cloud, kind, record);
	else if (!mine && cloud_layout_heir(layout, beacon) != layout->self)
		guoid_table_remove(&cloud->directory.tables[kind], record);
}

static void sweep(struct cloud *cloud, enum record_kind kind)
{
	struct directory *directory = &cloud->directory;

	for (int i = 0; i < SWEEP_RECORDS_PER_TICK && directory->sweeping[kind]; i++) {
		struct lookup_record *record =
			guoid_table_next(&directory->tables[kind], &directory->cursors[kind]);

		if (record)
			settle(cloud, kind, record);
		else
			directory->sweeping[kind] = false;
	}
}

void directory_tick(struct cloud *cloud)
{
	struct directory *directory = &cloud->directory;

	sweep(cloud, RECORD_DOCUMENT);
	sweep(cloud, RECORD_OBJECT);
	if (!directory->sweeping[RECORD_DOCUMENT] && !directory->sweeping[RECORD_OBJECT])
		directory->heir_needs_all = false;
	for (unsigned to = 0; to < cloud->layout.member_count; to++)
		flush(cloud, to);
}
