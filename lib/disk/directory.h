/* A store's directory: its lock, the names in it, and its small files. These calls block. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lib/error/error.h"

#define DISK_NAME_SIZE	  32
#define DISK_JOURNAL_NAME "wayside-tombstones"
#define DISK_WEIGHTS_NAME "wayside-weights"
#define DISK_WRITTEN_NAME "wayside-written"

struct disk_file {
	uint32_t number;
	uint64_t size;
};

/* The extents in a directory, oldest first. */
struct disk_listing {
	struct disk_file *files;
	size_t count;
	uint64_t bytes;
};

/*
 * Opens and locks a store, making it first if `create` allows. Returns the directory's descriptor,
 * which holds the lock, and a listing whose `files` the caller frees; or -errno. A directory that
 * is refused has not been changed.
 */
int disk_directory_open(const char *path, bool create, struct disk_listing *listing,
			struct error *error);

/* Whether opening could succeed, as far as looking can tell. Returns 0 or -errno. */
int disk_directory_check(const char *path, struct error *error);

/* Returns `name`. */
const char *disk_extent_name(uint32_t number, char name[DISK_NAME_SIZE]);

/* A whole file with a NUL after it, for the caller to free; or NULL with errno. */
void *disk_file_load(int directory_fd, const char *name, size_t *size);

/* Replaces a file, so that a crash leaves the old or the new. Returns 0 or -errno. */
int disk_file_save(int directory_fd, const char *name, const void *data, size_t size);

/* Writes all of it at the descriptor's position and waits for the disk. Returns 0 or -errno. */
int disk_write_durably(int fd, const void *data, size_t size);

/* Keeps the file out of the page cache from now on, where its file system can. */
void disk_bypass_page_cache(int fd);
