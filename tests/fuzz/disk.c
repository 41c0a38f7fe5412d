/* The input as an extent of the disk tier, records and summary, and as its journal. */
#include "lib/disk/format.h"
#include "tests/fuzz/fuzz.h"

#define SEED_EXTENT 1

static void read_records(const uint8_t *data, uint32_t size)
{
	struct disk_span span = {.bytes = data, .size = size};
	struct disk_record record;
	uint32_t offset = 0;

	while (disk_record_find(&span, size, &offset, &record)) {
		require(record.offset + DISK_RECORD_HEADER_SIZE + record.size <= size);
		require(guoid_matches(&record.guoid, data + record.offset + DISK_RECORD_HEADER_SIZE,
				      record.size));
	}
}

static void read_summary(const uint8_t *data, size_t size)
{
	int count = disk_summary_count(data, size);

	if (count < 0)
		return;

	struct disk_record *records = malloc(count ? count * sizeof(*records) : 1);

	require(records);
	if (disk_summary_decode(data, size, SEED_EXTENT, size, records) == 0) {
		for (int i = 0; i < count; i++)
			require((uint64_t)records[i].offset + records[i].size <= size);
	}
	free(records);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	size_t most = size / DISK_TOMBSTONE_SIZE;
	struct disk_tombstone *tombstones = malloc(most ? most * sizeof(*tombstones) : 1);

	read_records(data, size);
	read_summary(data, size);
	require(disk_journal_decode(data, size, tombstones) <= most);
	free(tombstones);
	return 0;
}
