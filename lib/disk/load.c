#include "lib/disk/load.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/disk/directory.h"

#define SCAN_STEP (4U << 20)

static bool read_tail(const struct disk_load *load, uint8_t *tail, size_t size)
{
	return size <= load->size &&
	       pread(load->fd, tail, size, load->size - size) == (ssize_t)size;
}

static bool load_summary(struct disk_load *load)
{
	uint8_t footer[DISK_SUMMARY_FOOTER_SIZE];
	int count = read_tail(load, footer, sizeof(footer))
			    ? disk_summary_count(footer, sizeof(footer))
			    : -1;

	if (count < 0)
		return false;

	size_t size = disk_summary_size(count);
	uint8_t *tail = malloc(size);
	bool sound = tail && read_tail(load, tail, size) &&
		     disk_summary_decode(tail, size, load->number, load->size, load->records) == 0;

	free(tail);
	load->count = sound ? count : 0;
	return sound;
}

/* Blocks that cannot be read come back as zeros, and cost only the records in them. */
static void read_around_faults(struct disk_load *load, uint8_t *bytes, uint32_t size,
			       uint32_t offset)
{
	if (pread(load->fd, bytes, size, offset) == (ssize_t)size)
		return;
	memset(bytes, 0, size);
	for (uint32_t at = 0; at < size; at += DISK_BLOCK_SIZE)
		if (pread(load->fd, bytes + at, MIN(DISK_BLOCK_SIZE, size - at), offset + at) < 0)
			load->fault = errno;
}

static int scan_records(struct disk_load *load)
{
	uint32_t end = MIN(load->size, DISK_MAX_EXTENT_SIZE);
	uint8_t *bytes = malloc(SCAN_STEP + DISK_MAX_RECORD_SIZE);
	uint32_t offset = 0;

	if (!bytes)
		return -ENOMEM;
	while (offset < end && load->count < DISK_MAX_EXTENT_RECORDS) {
		struct disk_span span = {bytes, MIN(SCAN_STEP + DISK_MAX_RECORD_SIZE, end - offset),
					 offset};
		uint32_t limit = MIN(offset + SCAN_STEP, end);

		read_around_faults(load, bytes, span.size, span.offset);
		while (load->count < DISK_MAX_EXTENT_RECORDS &&
		       disk_record_find(&span, limit, &offset, &load->records[load->count]))
			load->count++;
	}
	free(bytes);
	return 0;
}

/* Spares the next start the scan. It need not succeed, nor be synced: it carries a checksum. */
static void append_summary(struct disk_load *load)
{
	uint64_t offset = disk_round_up(load->size, DISK_BLOCK_SIZE);
	size_t size = disk_summary_size(load->count);
	uint8_t *summary = malloc(size);

	if (!summary)
		return;
	disk_summary_encode(summary, load->number, load->records, load->count);

	ssize_t written = pwrite(load->fd, summary, size, offset);

	if (written > 0)
		load->size = offset + written;
	free(summary);
}

static int list_records(struct disk_load *load)
{
	struct stat status;

	if (fstat(load->fd, &status) < 0 ||
	    ((uint64_t)status.st_size > load->size && ftruncate(load->fd, load->size) < 0))
		return -errno;
	load->records = malloc(DISK_MAX_EXTENT_RECORDS * sizeof(*load->records));
	if (!load->records)
		return -ENOMEM;
	if (load_summary(load))
		return 0;
	load->scanned = true;

	int result = scan_records(load);

	if (result == 0 && load->count > 0 && load->fault == 0)
		append_summary(load);
	return result;
}

int disk_load_extent(struct disk_load *load)
{
	char name[DISK_NAME_SIZE];

	disk_extent_name(load->number, name);
	load->fd = openat(load->directory_fd, name, O_RDWR | O_NOFOLLOW | O_CLOEXEC);
	if (load->fd < 0 && (errno == EROFS || errno == EACCES))
		load->fd = openat(load->directory_fd, name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
	if (load->fd < 0)
		return -errno;

	int result = list_records(load);

	disk_bypass_page_cache(load->fd);
	return result;
}
