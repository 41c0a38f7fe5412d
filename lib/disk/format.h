/*
 * The bytes of a store, as docs/disk.md specifies them. Pure functions, for any thread; the
 * decoders accept any input. Integers are little-endian.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/otp/otp.h"

#define DISK_FORMAT_VERSION 1

#define DISK_BLOCK_SIZE		 4096U
#define DISK_RECORD_HEADER_SIZE	 32U
#define DISK_RECORD_ALIGNMENT	 8U
#define DISK_MAX_RECORD_SIZE	 (DISK_RECORD_HEADER_SIZE + OTP_MAX_OBJECT_SIZE)
#define DISK_SUMMARY_ENTRY_SIZE	 28U
#define DISK_SUMMARY_FOOTER_SIZE 32U
#define DISK_TOMBSTONE_SIZE	 40U
#define DISK_MAX_EXTENT_RECORDS	 65536U
#define DISK_MAX_EXTENT_SIZE	 (UINT32_C(1) << 30)

/* What a record's header, or its entry in a summary, says of an object. */
struct disk_record {
	struct guoid guoid;
	uint32_t offset; /* of the header, in its extent */
	uint32_t size;	 /* of the object */
	uint8_t priority;
};

enum disk_tombstone_kind {
	DISK_TOMBSTONE_OBJECT = 1, /* every record of `guoid` that lies before the place */
	DISK_TOMBSTONE_ALL = 2,	   /* every extent before `extent` */
	DISK_TOMBSTONE_RECORD = 3, /* the record at the place */
};

struct disk_tombstone {
	enum disk_tombstone_kind kind;
	struct guoid guoid;
	uint32_t extent;
	uint32_t offset;
};

static inline uint64_t disk_round_up(uint64_t value, uint32_t unit)
{
	return (value + unit - 1) / unit * unit;
}

/* The bytes that an object's record takes: header, object and padding. */
static inline uint32_t disk_record_size(uint32_t object_size)
{
	return disk_round_up(DISK_RECORD_HEADER_SIZE + object_size, DISK_RECORD_ALIGNMENT);
}

/* Fills disk_record_size(record->size) bytes. */
void disk_record_encode(uint8_t *out, const struct disk_record *record, const void *object);

/*
 * Whether `bytes`, read at `offset` of an extent, start with a whole record whose object matches
 * its name. A record states its own offset, so one that is merely part of an object does not pass.
 */
bool disk_record_decode(const uint8_t *bytes, size_t size, uint32_t offset,
			struct disk_record *record);

/* Part of an extent, in memory. */
struct disk_span {
	const uint8_t *bytes;
	uint32_t size;
	uint32_t offset;
};

/*
 * Finds the next sound record that starts from *offset on and before `limit`, both within the
 * span, and moves *offset past it. If there is none, returns false with *offset >= limit.
 */
bool disk_record_find(const struct disk_span *span, uint32_t limit, uint32_t *offset,
		      struct disk_record *record);

/* The bytes that a summary takes: padding to whole blocks, entries and footer. */
static inline uint32_t disk_summary_size(uint32_t count)
{
	return disk_round_up((uint64_t)count * DISK_SUMMARY_ENTRY_SIZE + DISK_SUMMARY_FOOTER_SIZE,
			     DISK_BLOCK_SIZE);
}

/* Fills disk_summary_size(count) bytes. */
void disk_summary_encode(uint8_t *out, uint32_t extent, const struct disk_record *records,
			 uint32_t count);

/* The number of entries that the footer at the end of `tail` announces, or -EINVAL. */
int disk_summary_count(const uint8_t *tail, size_t size);

/*
 * Decodes the summary that ends `tail`, the last bytes of an extent of `file_size` bytes, into
 * room for disk_summary_count() records. Returns 0, or -EINVAL if it cannot be trusted.
 */
int disk_summary_decode(const uint8_t *tail, size_t size, uint32_t extent, uint64_t file_size,
			struct disk_record *records);

void disk_tombstone_encode(uint8_t out[DISK_TOMBSTONE_SIZE],
			   const struct disk_tombstone *tombstone);

/*
 * Decodes a journal into room for size / DISK_TOMBSTONE_SIZE tombstones, passing over damage and
 * immediate repeats. Returns their number.
 */
size_t disk_journal_decode(const uint8_t *bytes, size_t size, struct disk_tombstone *tombstones);
