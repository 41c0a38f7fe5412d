#include "tests/unit/disk/rig.h"

#include <fcntl.h>
#include <glob.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/disk/state.h"

#define READS_AT_ONCE 8

struct rig rig;

static void note_warning(const char *message)
{
	rig.warnings++;
	snprintf(rig.warning, sizeof(rig.warning), "%s", message);
}

static glob_t files_in(const char *directory)
{
	char pattern[PATH_MAX];
	glob_t files = {0};

	snprintf(pattern, sizeof(pattern), "%s/*", directory);
	glob(pattern, 0, NULL, &files);
	return files;
}

static void remove_directory(const char *directory)
{
	glob_t files = files_in(directory);

	for (size_t i = 0; i < files.gl_pathc; i++)
		remove(files.gl_pathv[i]);
	globfree(&files);
	rmdir(directory);
}

/* In memory, where a busy machine's disk cannot slow the tests. The system tests use a real one. */
int rig_set_up(void **state)
{
	faults = (struct faults){0};
	rig = (struct rig){
		.directory = "/dev/shm/wayside-test-XXXXXX",
		.parameters = {.directory = rig.directory,
			       .size_bytes = 16 * MIB,
			       .warn = note_warning},
	};
	return mkdtemp(rig.directory) ? 0 : -1;
}

int rig_tear_down(void **state)
{
	faults.reads_hang = faults.writes_hang = false;
	if (rig.store)
		rig_close();
	remove_directory(rig.directory);
	return 0;
}

void rig_open_only(void)
{
	struct error error;

	if (disk_store_open(&rig.store, &rig.parameters, &error) < 0)
		fail_msg("%s", error.message);
	rig.now_ms = rig.store->now_ms;
}

void rig_open(void)
{
	rig_open_only();
	RIG_POLL_UNTIL(!rig_counters().recovering);
}

void rig_close(void)
{
	assert_int_equal(disk_store_close(rig.store), 0);
	rig.store = NULL;
}

void rig_reopen(void)
{
	rig_close();
	rig_open();
}

void rig_crash(void)
{
	char copy[] = "/dev/shm/wayside-test-XXXXXX";

	RIG_POLL_UNTIL(disk_jobs_idle(rig.store->jobs) && !rig.store->log.busy);
	assert_non_null(mkdtemp(copy));
	rig_copy_files(rig.directory, copy);
	rig_close();
	remove_directory(rig.directory);
	assert_int_equal(rename(copy, rig.directory), 0);
}

void rig_poll(void)
{
	poll(&(struct pollfd){.fd = disk_store_fd(rig.store), .events = POLLIN}, 1, 1);
	disk_store_poll(rig.store, rig.now_ms);
}

static bool is_settled(void)
{
	const struct disk_store *store = rig.store;

	return rig_counters().unsynced_bytes == 0 && !store->eviction.victim &&
	       disk_jobs_idle(store->jobs) && !store->journal.damage &&
	       disk_catalog_headroom(&store->catalog) >= DISK_HEADROOM_SETTLED;
}

void rig_settle(void)
{
	for (unsigned polls = 0; !is_settled(); polls++) {
		assert_true(polls < 30000);
		/* A read must not look slow just because time flies. */
		if (rig.store->windows.reading == 0)
			rig.now_ms += DISK_POLL_INTERVAL_MS;
		rig_poll();
	}
}

/* The fixtures hold these objects, so this must never change. */
struct disk_object rig_object(uint32_t number)
{
	static uint8_t bytes[OTP_MAX_OBJECT_SIZE];
	static const uint32_t sizes[] = {1000, 4, 4064, 65536, 37, 8192, 500, 20001};
	struct disk_object object = {.data = bytes, .size = rig.object_size};

	if (object.size == 0)
		object.size = number == 0 ? 1 : sizes[number % (sizeof(sizes) / sizeof(*sizes))];
	memset(bytes, 'a' + number % 26, object.size);
	for (uint32_t i = 0; i < sizeof(number) && i < object.size; i++)
		bytes[i] = number >> 8 * i;
	guoid_compute(&object.guoid, bytes, object.size);
	return object;
}

enum disk_outcome rig_offer(uint32_t number, uint8_t priority)
{
	struct disk_object object = rig_object(number);

	object.priority = priority;
	if (disk_catalog_headroom(&rig.store->catalog) < DISK_HEADROOM_SETTLED)
		rig_settle();
	return disk_store_offer(rig.store, &object);
}

void rig_insert_range(uint32_t first, uint32_t end)
{
	for (uint32_t number = first; number < end; number++) {
		struct disk_object object = rig_object(number);
		enum disk_outcome outcome;

		RIG_POLL_UNTIL((outcome = disk_store_insert(rig.store, &object)) != DISK_BUSY);
		assert_true(outcome == DISK_STORED || outcome == DISK_ALREADY_HELD);
	}
}

static struct {
	unsigned waiting, found;
} reads;

static void check_read(void *context, const struct disk_object *object)
{
	reads.waiting--;
	if (!object)
		return;

	struct disk_object expected = rig_object((uintptr_t)context);

	assert_int_equal(object->size, expected.size);
	assert_true(memcmp(object->data, expected.data, expected.size) == 0);
	reads.found++;
}

unsigned rig_read_range(uint32_t first, uint32_t end)
{
	reads.found = 0;
	for (uintptr_t number = first; number < end; number++) {
		struct disk_object object = rig_object(number);

		if (disk_store_read(rig.store, &object.guoid, check_read, (void *)number) < 0)
			continue;
		reads.waiting++;
		disk_store_poll(rig.store, rig.now_ms);
		RIG_POLL_UNTIL(reads.waiting < READS_AT_ONCE);
	}
	RIG_POLL_UNTIL(reads.waiting == 0);
	return reads.found;
}

bool rig_read(uint32_t number)
{
	return rig_read_range(number, number + 1) == 1;
}

unsigned rig_count_held(uint32_t first, uint32_t end)
{
	unsigned count = 0;

	for (uint32_t number = first; number < end; number++) {
		struct disk_object object = rig_object(number);

		count += disk_store_may_hold(rig.store, &object.guoid);
	}
	return count;
}

int64_t rig_purge(uint32_t number)
{
	struct disk_object object = rig_object(number);

	return disk_store_purge(rig.store, &object.guoid, NULL);
}

struct disk_scrub_status rig_scrub(void)
{
	disk_store_scrub(rig.store);
	RIG_POLL_UNTIL(!disk_store_scrub_status(rig.store).running);
	return disk_store_scrub_status(rig.store);
}

struct disk_counters rig_counters(void)
{
	return disk_store_counters(rig.store);
}

const char *rig_path(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", rig.directory, name);
	return path;
}

const char *rig_extent_path(uint32_t number)
{
	char name[DISK_NAME_SIZE];

	return rig_path(disk_extent_name(number, name));
}

uint64_t rig_file_size(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 ? status.st_size : 0;
}

uint64_t rig_directory_size(void)
{
	glob_t files = files_in(rig.directory);
	uint64_t size = 0;

	for (size_t i = 0; i < files.gl_pathc; i++)
		size += rig_file_size(files.gl_pathv[i]);
	globfree(&files);
	return size;
}

void rig_flip_byte(const char *path, uint64_t offset)
{
	int fd = open(path, O_RDWR);
	uint8_t byte;

	assert_int_equal(pread(fd, &byte, 1, offset), 1);
	byte = ~byte;
	assert_int_equal(pwrite(fd, &byte, 1, offset), 1);
	close(fd);
}

void rig_copy_files(const char *from, const char *to)
{
	glob_t files = files_in(from);

	assert_true(files.gl_pathc > 0);
	for (size_t i = 0; i < files.gl_pathc; i++) {
		uint64_t size = rig_file_size(files.gl_pathv[i]);
		char path[PATH_MAX];

		snprintf(path, sizeof(path), "%s/%s", to, basename(files.gl_pathv[i]));

		int source = open(files.gl_pathv[i], O_RDONLY);
		int target = creat(path, 0600);

		while (sendfile(target, source, NULL, size) > 0)
			continue;
		assert_int_equal(rig_file_size(path), size);
		close(source);
		close(target);
	}
	globfree(&files);
}
