#include "lib/disk/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/disk/directory.h"
#include "lib/disk/state.h"

/* Each tombstone is written twice, so that a flipped byte cannot undo a purge. */
#define COPIES 2
/* Allocated past the end of the file, so that purging works on a full file system. */
#define RESERVE_SIZE	  (16U << 10)
#define COMMIT_TIMEOUT_MS 3000
#define DAMAGE_WAIT_MS	  500

struct addition {
	struct disk_job job;
	struct disk_store *store;
	size_t size;
	uint8_t bytes[];
};

static struct addition *encode(struct disk_store *store, const struct disk_tombstone *tombstones,
			       size_t count)
{
	size_t size = count * COPIES * DISK_TOMBSTONE_SIZE;
	struct addition *addition = malloc(sizeof(*addition) + size);

	if (!addition)
		return NULL;
	*addition = (struct addition){.store = store, .size = size};
	for (size_t i = 0; i < count * COPIES; i++)
		disk_tombstone_encode(addition->bytes + i * DISK_TOMBSTONE_SIZE,
				      &tombstones[i / COPIES]);
	return addition;
}

static int open_with_reserve(int directory_fd)
{
	int fd = openat(directory_fd, DISK_JOURNAL_NAME,
			O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW | O_CLOEXEC, 0600);
	struct stat status;

	if (fd < 0)
		return -errno;
	if (fstat(fd, &status) == 0)
		fallocate(fd, FALLOC_FL_KEEP_SIZE, status.st_size, RESERVE_SIZE);
	return fd;
}

static int append(struct disk_job *job)
{
	struct addition *addition = disk_container_of(job, struct addition, job);
	int fd = open_with_reserve(addition->store->directory_fd);

	if (fd < 0)
		return fd;

	int result = disk_write_durably(fd, addition->bytes, addition->size);

	close(fd);
	if (result == 0 && fsync(addition->store->directory_fd) < 0)
		return -errno;
	return result;
}

static void appended(struct disk_job *job)
{
	struct addition *addition = disk_container_of(job, struct addition, job);

	if (job->result < 0)
		disk_report_write_error(addition->store, -job->result);
	free(addition);
}

static struct disk_job *start_append(struct disk_store *store,
				     const struct disk_tombstone *tombstones, size_t count)
{
	struct addition *addition = encode(store, tombstones, count);

	if (!addition)
		return NULL;
	addition->job = (struct disk_job){.run = append, .done = appended};
	disk_jobs_start(store->jobs, &addition->job);
	return &addition->job;
}

/* Failure leaves the old file, which is only longer. */
static void compact(struct disk_store *store, const struct disk_tombstone *tombstones, size_t count)
{
	struct addition *all = encode(store, tombstones, count);

	if (all)
		disk_file_save(store->directory_fd, DISK_JOURNAL_NAME, all->bytes, all->size);
	free(all);
}

int disk_journal_load(struct disk_store *store, uint32_t oldest_extent,
		      struct disk_tombstone **tombstones, size_t *count, struct error *error)
{
	size_t size = 0;
	uint8_t *bytes = disk_file_load(store->directory_fd, DISK_JOURNAL_NAME, &size);

	if (!bytes && errno != ENOENT)
		return error_set(error, errno,
				 "cannot read %s/" DISK_JOURNAL_NAME ": %m. Without that file the "
				 "store opens, but purged objects may return.",
				 store->path);

	struct disk_tombstone *all = calloc(size / DISK_TOMBSTONE_SIZE + 1, sizeof(*all));
	size_t decoded = all ? disk_journal_decode(bytes, size, all) : 0;

	free(bytes);
	if (!all)
		return error_set(error, ENOMEM, "no memory for the tombstones of %s.", store->path);
	*tombstones = all;
	*count = 0;
	for (size_t i = 0; i < decoded; i++)
		if (all[i].extent >= oldest_extent)
			all[(*count)++] = all[i];
	if (*count * COPIES * DISK_TOMBSTONE_SIZE != size)
		compact(store, all, *count);

	int fd = open_with_reserve(store->directory_fd);

	if (fd >= 0)
		close(fd);
	return 0;
}

int disk_journal_commit(struct disk_store *store, const struct disk_tombstone *tombstone)
{
	struct disk_job *job = start_append(store, tombstone, 1);

	return job ? disk_jobs_wait(store->jobs, job, COMMIT_TIMEOUT_MS) : -ENOMEM;
}

static void write_damage(struct disk_store *store)
{
	struct disk_journal *journal = &store->journal;

	start_append(store, journal->damage, journal->damage_count);
	free(journal->damage);
	*journal = (struct disk_journal){0};
}

void disk_journal_note_damage(struct disk_store *store, uint32_t extent, uint32_t offset)
{
	struct disk_journal *journal = &store->journal;

	if (!journal->damage) {
		journal->damage = calloc(DISK_DAMAGE_PER_WRITE, sizeof(*journal->damage));
		journal->write_at_ms = store->now_ms + DAMAGE_WAIT_MS;
	}
	/* Without its tombstone, the damage is merely found again. */
	if (!journal->damage)
		return;
	journal->damage[journal->damage_count++] = (struct disk_tombstone){
		.kind = DISK_TOMBSTONE_RECORD,
		.extent = extent,
		.offset = offset,
	};
	if (journal->damage_count == DISK_DAMAGE_PER_WRITE)
		write_damage(store);
}

void disk_journal_advance(struct disk_store *store)
{
	if (store->journal.damage &&
	    (store->now_ms >= store->journal.write_at_ms || store->closing))
		write_damage(store);
}
