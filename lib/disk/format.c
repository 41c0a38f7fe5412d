#include "lib/disk/format.h"

#include <errno.h>
#include <string.h>

#define RECORD_MAGIC	"WSO1"
#define SUMMARY_MAGIC	"WSS1"
#define TOMBSTONE_MAGIC "WT1"

struct stored_entry {
	struct guoid guoid;
	uint16_t size_less_one;
	uint8_t priority;
	uint8_t zero;
	uint32_t offset;
} __attribute__((packed));

struct stored_header {
	char magic[4];
	struct stored_entry entry;
} __attribute__((packed));

struct stored_footer {
	uint32_t count;
	uint32_t extent;
	struct guoid checksum; /* of the entries and the two fields above */
	char magic[4];
} __attribute__((packed));

struct stored_tombstone {
	char magic[3];
	uint8_t kind;
	struct guoid guoid;
	uint32_t extent;
	uint32_t offset;
	uint8_t checksum[8]; /* of all the above */
} __attribute__((packed));

_Static_assert(sizeof(struct stored_entry) == DISK_SUMMARY_ENTRY_SIZE, "stored layout");
_Static_assert(sizeof(struct stored_header) == DISK_RECORD_HEADER_SIZE, "stored layout");
_Static_assert(sizeof(struct stored_footer) == DISK_SUMMARY_FOOTER_SIZE, "stored layout");
_Static_assert(sizeof(struct stored_tombstone) == DISK_TOMBSTONE_SIZE, "stored layout");

static struct stored_entry encode_entry(const struct disk_record *record)
{
	return (struct stored_entry){
		.guoid = record->guoid,
		.size_less_one = htole16(record->size - 1),
		.priority = record->priority,
		.offset = htole32(record->offset),
	};
}

static struct disk_record decode_entry(const struct stored_entry *entry)
{
	return (struct disk_record){
		.guoid = entry->guoid,
		.size = le16toh(entry->size_less_one) + 1,
		.priority = entry->priority & OTP_MAX_PRIORITY,
		.offset = le32toh(entry->offset),
	};
}

void disk_record_encode(uint8_t *out, const struct disk_record *record, const void *object)
{
	uint32_t used = DISK_RECORD_HEADER_SIZE + record->size;

	*(struct stored_header *)out = (struct stored_header){RECORD_MAGIC, encode_entry(record)};
	memcpy(out + DISK_RECORD_HEADER_SIZE, object, record->size);
	memset(out + used, 0, disk_record_size(record->size) - used);
}

bool disk_record_decode(const uint8_t *bytes, size_t size, uint32_t offset,
			struct disk_record *record)
{
	const struct stored_header *header = (const struct stored_header *)bytes;

	if (size < sizeof(*header) ||
	    memcmp(header->magic, RECORD_MAGIC, sizeof(header->magic)) != 0)
		return false;
	*record = decode_entry(&header->entry);
	return record->offset == offset && record->size <= size - sizeof(*header) &&
	       guoid_matches(&record->guoid, header + 1, record->size);
}

bool disk_record_find(const struct disk_span *span, uint32_t limit, uint32_t *offset,
		      struct disk_record *record)
{
	for (; *offset < limit; *offset += DISK_RECORD_ALIGNMENT) {
		size_t at = *offset - span->offset;

		if (disk_record_decode(span->bytes + at, span->size - at, *offset, record)) {
			*offset += disk_record_size(record->size);
			return true;
		}
	}
	return false;
}

static size_t summed_size(uint32_t count)
{
	return count * sizeof(struct stored_entry) + offsetof(struct stored_footer, checksum);
}

void disk_summary_encode(uint8_t *out, uint32_t extent, const struct disk_record *records,
			 uint32_t count)
{
	struct stored_footer *footer = (struct stored_footer *)(out + disk_summary_size(count)) - 1;
	struct stored_entry *entries = (struct stored_entry *)footer - count;

	memset(out, 0, (uint8_t *)entries - out);
	for (uint32_t i = 0; i < count; i++)
		entries[i] = encode_entry(&records[i]);
	*footer = (struct stored_footer){
		.count = htole32(count),
		.extent = htole32(extent),
		.magic = SUMMARY_MAGIC,
	};
	guoid_compute(&footer->checksum, entries, summed_size(count));
}

static const struct stored_footer *footer_of(const uint8_t *tail, size_t size)
{
	return (const struct stored_footer *)(tail + size) - 1;
}

int disk_summary_count(const uint8_t *tail, size_t size)
{
	if (size < sizeof(struct stored_footer))
		return -EINVAL;

	const struct stored_footer *footer = footer_of(tail, size);

	if (memcmp(footer->magic, SUMMARY_MAGIC, sizeof(footer->magic)) != 0 ||
	    le32toh(footer->count) > DISK_MAX_EXTENT_RECORDS)
		return -EINVAL;
	return le32toh(footer->count);
}

int disk_summary_decode(const uint8_t *tail, size_t size, uint32_t extent, uint64_t file_size,
			struct disk_record *records)
{
	int count = disk_summary_count(tail, size);

	if (count < 0 || disk_summary_size(count) > size || size > file_size)
		return -EINVAL;

	const struct stored_footer *footer = footer_of(tail, size);
	const struct stored_entry *entries = (const struct stored_entry *)footer - count;
	uint64_t end = 0;

	if (le32toh(footer->extent) != extent ||
	    !guoid_matches(&footer->checksum, entries, summed_size(count)))
		return -EINVAL;
	for (int i = 0; i < count; i++) {
		records[i] = decode_entry(&entries[i]);
		if (records[i].offset < end)
			return -EINVAL;
		end = (uint64_t)records[i].offset + disk_record_size(records[i].size);
	}
	if (end > DISK_MAX_EXTENT_SIZE || end > file_size - disk_summary_size(count))
		return -EINVAL;
	return 0;
}

static struct guoid tombstone_checksum(const struct stored_tombstone *stored)
{
	struct guoid checksum;

	guoid_compute(&checksum, stored, offsetof(struct stored_tombstone, checksum));
	return checksum;
}

void disk_tombstone_encode(uint8_t out[DISK_TOMBSTONE_SIZE], const struct disk_tombstone *tombstone)
{
	struct stored_tombstone *stored = (struct stored_tombstone *)out;

	*stored = (struct stored_tombstone){
		.magic = TOMBSTONE_MAGIC,
		.kind = tombstone->kind,
		.guoid = tombstone->guoid,
		.extent = htole32(tombstone->extent),
		.offset = htole32(tombstone->offset),
	};

	struct guoid checksum = tombstone_checksum(stored);

	memcpy(stored->checksum, checksum.bytes, sizeof(stored->checksum));
}

static bool tombstone_is_sound(const struct stored_tombstone *stored)
{
	if (memcmp(stored->magic, TOMBSTONE_MAGIC, sizeof(stored->magic)) != 0)
		return false;

	struct guoid checksum = tombstone_checksum(stored);

	return memcmp(stored->checksum, checksum.bytes, sizeof(stored->checksum)) == 0 &&
	       stored->kind >= DISK_TOMBSTONE_OBJECT && stored->kind <= DISK_TOMBSTONE_RECORD;
}

size_t disk_journal_decode(const uint8_t *bytes, size_t size, struct disk_tombstone *tombstones)
{
	const struct stored_tombstone *previous = NULL;
	size_t count = 0;

	for (size_t at = 0; at + DISK_TOMBSTONE_SIZE <= size;) {
		const struct stored_tombstone *stored = (const void *)(bytes + at);

		if (!tombstone_is_sound(stored)) {
			at++;
			continue;
		}
		if (!previous || memcmp(previous, stored, sizeof(*stored)) != 0)
			tombstones[count++] = (struct disk_tombstone){
				.kind = stored->kind,
				.guoid = stored->guoid,
				.extent = le32toh(stored->extent),
				.offset = le32toh(stored->offset),
			};
		previous = stored;
		at += sizeof(*stored);
	}
	return count;
}
