#include <errno.h>

#include "lib/disk/format.h"
#include "tests/unit/unit.h"

static struct disk_record encode_at(uint8_t *extent, uint32_t offset, const void *data,
				    uint32_t size)
{
	struct disk_record record = {.offset = offset, .size = size, .priority = 5};

	guoid_compute(&record.guoid, data, size);
	disk_record_encode(extent + offset, &record, data);
	return record;
}

static void a_record_has_the_documented_bytes(void **state)
{
	static const uint8_t expected[] = "WSO1\xba\x78\x16\xbf\x8f\x01\xcf\xea\x41\x41\x40\xde\x5d"
					  "\xae\x22\x23\xb0\x03\x61\xa3"
					  "\x02\x00\x05\x00\x08\x00\x00\x00"
					  "abc\0\0\0\0";
	uint8_t extent[48];

	memset(extent, 0xff, sizeof(extent));
	encode_at(extent, 8, "abc", 3);
	assert_int_equal(disk_record_size(3), sizeof(expected));
	assert_memory_equal(extent + 8, expected, sizeof(expected));
}

static void a_short_record_is_refused(void **state)
{
	uint8_t extent[40];
	struct disk_record record;

	encode_at(extent, 0, "abc", 3);
	for (size_t size = 0; size < sizeof(extent); size++)
		assert_int_equal(disk_record_decode(extent, size, 0, &record), size >= 35);
}

static void a_scan_passes_over_damage_and_over_records_inside_objects(void **state)
{
	uint8_t inner[40], extent[112];
	struct disk_span span = {extent, sizeof(extent), 0};
	struct disk_record record;
	uint32_t offset = 0;

	encode_at(inner, 0, "abc", 3);
	encode_at(extent, 0, inner, sizeof(inner));

	struct disk_record last = encode_at(extent, 72, "xyz", 3);

	extent[0] = 0;
	assert_true(disk_record_find(&span, sizeof(extent), &offset, &record));
	assert_true(guoid_equal(&record.guoid, &last.guoid));
	assert_false(disk_record_find(&span, sizeof(extent), &offset, &record));
}

static void a_summary_is_trusted_only_whole_and_in_its_place(void **state)
{
	const struct disk_record records[] = {{{{1}}, 0, 65536, 7}, {{{2}}, 65568, 1, 0}};
	const uint64_t file_size = 18 * DISK_BLOCK_SIZE;
	struct disk_record decoded[DISK_BLOCK_SIZE / DISK_SUMMARY_ENTRY_SIZE];
	uint8_t tail[DISK_BLOCK_SIZE];

	disk_summary_encode(tail, 9, records, 2);
	assert_int_equal(disk_summary_count(tail, sizeof(tail)), 2);
	assert_int_equal(disk_summary_decode(tail, sizeof(tail), 9, file_size, decoded), 0);
	assert_int_equal(decoded[0].size, 65536);
	assert_int_equal(decoded[0].priority, 7);
	assert_int_equal(decoded[1].offset, 65568);
	assert_int_equal(disk_summary_decode(tail, sizeof(tail), 8, file_size, decoded), -EINVAL);
	assert_int_equal(
		disk_summary_decode(tail, sizeof(tail), 9, file_size - DISK_BLOCK_SIZE, decoded),
		-EINVAL);
	for (size_t at = sizeof(tail) - 2 * DISK_SUMMARY_ENTRY_SIZE - DISK_SUMMARY_FOOTER_SIZE;
	     at < sizeof(tail); at++) {
		tail[at] ^= 0x10;
		assert_int_equal(disk_summary_decode(tail, sizeof(tail), 9, file_size, decoded),
				 -EINVAL);
		tail[at] ^= 0x10;
	}
}

static void a_summary_of_overlapping_records_is_refused(void **state)
{
	struct disk_record records[] = {{{{1}}, 0, 100, 0}, {{{2}}, 64, 1, 0}};
	uint8_t tail[DISK_BLOCK_SIZE];

	disk_summary_encode(tail, 1, records, 2);
	assert_int_equal(disk_summary_decode(tail, sizeof(tail), 1, 8192, records), -EINVAL);
}

static void a_journal_survives_a_torn_write_and_any_flipped_byte(void **state)
{
	const struct disk_tombstone first = {DISK_TOMBSTONE_OBJECT, {{7}}, 3, 4096};
	const struct disk_tombstone second = {.kind = DISK_TOMBSTONE_ALL, .extent = 4};
	uint8_t journal[4 * DISK_TOMBSTONE_SIZE + 13];
	struct disk_tombstone decoded[4];

	disk_tombstone_encode(journal, &first);
	disk_tombstone_encode(journal + 40, &first);
	disk_tombstone_encode(journal + 80, &first);
	disk_tombstone_encode(journal + 93, &second);
	disk_tombstone_encode(journal + 133, &second);
	for (size_t at = 0; at < sizeof(journal); at++) {
		journal[at] ^= 1;
		assert_int_equal(disk_journal_decode(journal, sizeof(journal), decoded), 2);
		assert_memory_equal(&decoded[0], &first, sizeof(first));
		assert_memory_equal(&decoded[1], &second, sizeof(second));
		journal[at] ^= 1;
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_record_has_the_documented_bytes),
		cmocka_unit_test(a_short_record_is_refused),
		cmocka_unit_test(a_scan_passes_over_damage_and_over_records_inside_objects),
		cmocka_unit_test(a_summary_is_trusted_only_whole_and_in_its_place),
		cmocka_unit_test(a_summary_of_overlapping_records_is_refused),
		cmocka_unit_test(a_journal_survives_a_torn_write_and_any_flipped_byte),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
