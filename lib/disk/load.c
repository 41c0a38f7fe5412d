#include "lib/disk/load.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/disk/directory.h"

_Static_assert((DISK_MAX_EXTENT_RECORDS * DISK_SUMMARY_ENTRY_SIZE) + DISK_BLOCK_SIZE <=
		       DISK_SCAN_STEP,
	       "the buffer takes any summary");

static bool read_tail(struct disk_load *load, size_t size)
{
	return size <= load->size &&
	       pread(load->fd, load->buffer, size, load->size - size) == (ssize_t)size;
}

static bool load_summary(struct disk_load *load)
{
	if (!read_tail(load, DISK_SUMMARY_FOOTER_SIZE))
		return false;

	int count = disk_summary_count(load->buffer, DISK_SUMMARY_FOOTER_SIZE);

	if (count < 0 || !read_tail(load, disk_summary_size(count)) ||
	    disk_summary_count(load->buffer, disk_summary_size(count)) != count ||
	    disk_summary_decode(load->buffer, disk_summary_size(count), load->number, load->size,
				load->records) < 0)
		return false;
	load->count = count;
	return true;
}

/* Blocks that cannot be read come back as zeros, and cost only the records in them. */
static void read_around_faults(struct disk_load *load, uint32_t size, uint32_t offset)
{
	if (pread(load->fd, load->buffer, size, offset) == (ssize_t)size)
		return;
	memset(load->buffer, 0, size);
	for (uint32_t at = 0, step; at < size; at += step) {
		step = MIN(DISK_BLOCK_SIZE - (offset + at) % DISK_BLOCK_SIZE, size - at);
		if (pread(load->fd, load->buffer + at, step, offset + at) < 0)
			load->fault = errno;
	}
}

static void scan_records(struct disk_load *load)
{
	uint32_t end = MIN(load->size, DISK_MAX_EXTENT_SIZE);
	uint32_t offset = 0;

	while (offset < end && load->count < DISK_MAX_EXTENT_RECORDS) {
		struct disk_span span = {load->buffer, MIN(sizeof(load->buffer), end - offset),
					 offset};
		uint32_t limit = MIN(offset + DISK_SCAN_STEP, end);

		read_around_faults(load, span.size, span.offset);
		while (load->count < DISK_MAX_EXTENT_RECORDS &&
		       disk_record_find(&span, limit, &offset, &load->records[load->count]))
			load->count++;
	}
}

/* Spares the next start the scan. It need not succeed, nor be synced: it carries a checksum. */
static void append_summary(struct disk_load *load)
{
	uint64_t offset = disk_round_up(load->size, DISK_BLOCK_SIZE);

	disk_summary_encode(load->buffer, load->number, load->records, load->count);

	ssize_t written = pwrite(load->fd, load->buffer, disk_summary_size(load->count), offset);

	if (written > 0)
		load->size = offset + written;
}

static int list_records(struct disk_load *load)
{
	struct stat status;

	if (fstat(load->fd, &status) < 0 ||
	    ((uint64_t)status.st_size > load->size && ftruncate(load->fd, load->size) < 0))
		return -errno;
	if (load_summary(load))
		return 0;
	load->scanned = true;
	scan_records(load);
	if (load->count > 0 && load->fault == 0)
		append_summary(load);
	return 0;
}

int disk_load_extent(struct disk_load *load)
{
	char name[DISK_NAME_SIZE];

	load->scanned = false;
	load->fault = 0;
	load->count = 0;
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
