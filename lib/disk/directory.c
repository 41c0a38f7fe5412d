#include "lib/disk/directory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/disk/format.h"

/* The version is in a name, where a flipped byte of content cannot cost the whole store. */
#define MARKER_PREFIX "wayside-format-"
#define MARKER_NAME   MARKER_PREFIX "1"
#define EXTENT_PREFIX "wayside-extent-"
#define NEW_SUFFIX    ".new"

_Static_assert(DISK_FORMAT_VERSION == 1, "MARKER_NAME states the version");

struct survey {
	struct disk_listing *listing;
	bool has_marker;
	char other_version[NAME_MAX + 1];
	char stranger[NAME_MAX + 1];
};

const char *disk_extent_name(uint32_t number, char name[DISK_NAME_SIZE])
{
	snprintf(name, DISK_NAME_SIZE, EXTENT_PREFIX "%08x", number);
	return name;
}

static bool parse_extent_name(const char *name, uint32_t *number)
{
	char expected[DISK_NAME_SIZE];

	if (strncmp(name, EXTENT_PREFIX, strlen(EXTENT_PREFIX)) != 0)
		return false;
	*number = strtoul(name + strlen(EXTENT_PREFIX), NULL, 16);
	return strcmp(name, disk_extent_name(*number, expected)) == 0;
}

static bool is_expected(const char *name)
{
	static const char *const names[] = {
		".",
		"..",
		"lost+found",
		DISK_JOURNAL_NAME,
		DISK_WEIGHTS_NAME,
		DISK_WRITTEN_NAME,
		(DISK_JOURNAL_NAME NEW_SUFFIX),
		(DISK_WEIGHTS_NAME NEW_SUFFIX),
		(DISK_WRITTEN_NAME NEW_SUFFIX),
	};

	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++)
		if (strcmp(name, names[i]) == 0)
			return true;
	return false;
}

static void note_name(int directory_fd, const char *name, struct survey *survey)
{
	struct disk_listing *listing = survey->listing;
	struct stat status;
	uint32_t number;

	if (strcmp(name, MARKER_NAME) == 0) {
		survey->has_marker = true;
	} else if (strncmp(name, MARKER_PREFIX, strlen(MARKER_PREFIX)) == 0) {
		snprintf(survey->other_version, sizeof(survey->other_version), "%s",
			 name + strlen(MARKER_PREFIX));
	} else if (parse_extent_name(name, &number)) {
		if (fstatat(directory_fd, name, &status, AT_SYMLINK_NOFOLLOW) < 0)
			status.st_size = 0;
		listing->files[listing->count++] = (struct disk_file){number, status.st_size};
		listing->bytes += status.st_size;
	} else if (!is_expected(name)) {
		snprintf(survey->stranger, sizeof(survey->stranger), "%s", name);
	}
}

static int compare_names(const struct dirent **a, const struct dirent **b)
{
	return strcmp((*a)->d_name, (*b)->d_name);
}

static int survey_directory(int fd, struct survey *survey)
{
	struct dirent **entries;
	int count = scandirat(fd, ".", &entries, NULL, compare_names);

	if (count < 0)
		return -errno;
	survey->listing->files = calloc(count + 1, sizeof(struct disk_file));
	for (int i = 0; i < count; i++) {
		if (survey->listing->files)
			note_name(fd, entries[i]->d_name, survey);
		free(entries[i]);
	}
	free(entries);
	return survey->listing->files ? 0 : -ENOMEM;
}

static int create_marker(int directory_fd)
{
	int fd = openat(directory_fd, MARKER_NAME, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);

	if (fd < 0)
		return -errno;
	dprintf(fd, "This directory is Wayside's disk cache. Put nothing else in it.\n");
	close(fd);
	return 0;
}

static int examine(int fd, const char *path, struct survey *survey, struct error *error)
{
	int result = survey_directory(fd, survey);

	if (result < 0)
		return error_set(error, -result, "cannot list %s: %s.", path, strerror(-result));
	if (survey->other_version[0])
		return error_set(
			error, EPROTO,
			"%s is a store of format version %s, and this Wayside reads version "
			"%d. Upgrade Wayside, or name an empty directory.",
			path, survey->other_version, DISK_FORMAT_VERSION);
	if (survey->stranger[0])
		return error_set(
			error, ENOTEMPTY,
			"%s holds '%s', which is not Wayside's. Move that away, or name an "
			"empty directory.",
			path, survey->stranger);
	return 0;
}

int disk_directory_check(const char *path, struct error *error)
{
	struct disk_listing listing = {0};
	int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	/* Starting makes it, or the service manager does. */
	if (fd < 0 && errno == ENOENT)
		return 0;
	if (fd < 0)
		return error_set(error, errno, "cannot open the directory %s: %m.", path);

	int result = examine(fd, path, &(struct survey){.listing = &listing}, error);

	free(listing.files);
	close(fd);
	return result;
}

static int claim(int fd, const char *path, bool create, struct disk_listing *listing,
		 struct error *error)
{
	struct survey survey = {.listing = listing};

	if (flock(fd, LOCK_EX | LOCK_NB) < 0) {
		if (errno != EWOULDBLOCK)
			return error_set(error, errno, "cannot lock %s: %m.", path);
		return error_set(error, EBUSY,
				 "%s is in use by another process. Stop that one, or give each "
				 "appliance a directory of its own.",
				 path);
	}

	int result = examine(fd, path, &survey, error);

	if (result < 0)
		return result;
	if (!create && !survey.has_marker && listing->count == 0)
		return error_set(error, ENOENT, "%s holds no store.", path);
	result = survey.has_marker ? 0 : create_marker(fd);
	if (result < 0)
		return error_set(error, -result, "cannot write in %s: %s.", path,
				 strerror(-result));
	return 0;
}

int disk_directory_open(const char *path, bool create, struct disk_listing *listing,
			struct error *error)
{
	*listing = (struct disk_listing){0};
	if (create && mkdir(path, 0700) < 0 && errno != EEXIST)
		return error_set(error, errno,
				 "cannot make the directory %s: %m. Its parent must exist and be "
				 "writable.",
				 path);

	int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return error_set(error, errno, "cannot open the directory %s: %m.", path);

	int result = claim(fd, path, create, listing, error);

	if (result < 0) {
		free(listing->files);
		*listing = (struct disk_listing){0};
		close(fd);
		return result;
	}
	return fd;
}

static void *read_whole(int fd, size_t *size)
{
	struct stat status;
	char *data = fstat(fd, &status) == 0 ? malloc(status.st_size + 1) : NULL;
	ssize_t got = data ? read(fd, data, status.st_size) : -1;

	if (got < 0) {
		free(data);
		return NULL;
	}
	data[got] = '\0';
	*size = got;
	return data;
}

void *disk_file_load(int directory_fd, const char *name, size_t *size)
{
	int fd = openat(directory_fd, name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);

	if (fd < 0)
		return NULL;

	void *data = read_whole(fd, size);

	close(fd);
	return data;
}

int disk_write_durably(int fd, const void *data, size_t size)
{
	for (size_t at = 0; at < size;) {
		ssize_t written = write(fd, (const char *)data + at, size - at);

		if (written < 0)
			return -errno;
		at += written;
	}
	return fdatasync(fd) < 0 ? -errno : 0;
}

int disk_file_save(int directory_fd, const char *name, const void *data, size_t size)
{
	char new_name[DISK_NAME_SIZE];

	snprintf(new_name, sizeof(new_name), "%s" NEW_SUFFIX, name);

	int fd = openat(directory_fd, new_name,
			O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0600);

	if (fd < 0)
		return -errno;

	int result = disk_write_durably(fd, data, size);

	close(fd);
	if (result == 0 && renameat(directory_fd, new_name, directory_fd, name) < 0)
		result = -errno;
	if (result < 0)
		unlinkat(directory_fd, new_name, 0);
	return result;
}

void disk_bypass_page_cache(int fd)
{
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	fcntl(fd, F_SETFL, O_DIRECT);
}
