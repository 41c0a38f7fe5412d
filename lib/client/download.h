/* What the files behind wayside_download() share. Errors are described in client->error. */
#pragma once

#include <limits.h>

#include "lib/client/stream.h"
#include "lib/manifest/listing.h"

struct download {
	struct wayside_client *client;
	struct wayside_report report;
	uint64_t total_bytes; /* 0 if unknown. */
	const char *output;
};

/* A stream on its way into a file. */
struct copy {
	struct wayside_stream *stream;
	int file;
	uint64_t size;
};

/* Lets the stream skip what `file`, a regular one open at its start, has from an earlier try. */
void copy_resume(struct copy *copy);

/* Writes what has arrived. Returns 0 at the end, -EAGAIN, or another negative errno. */
int copy_advance(struct download *download, struct copy *copy);

/* Cuts a resumable file to size, and sets its mode. Returns 0 or a negative errno. */
int copy_finish(struct download *download, struct copy *copy, bool executable);

/* Returns -ENOSPC if `bytes` more do not fit on the file system of `descriptor`. */
int download_check_space(struct download *download, int descriptor, uint64_t bytes);

/* Takes the lock that keeps two downloads from one output. Returns 0 or -EBUSY. */
int download_lock(struct download *download, int descriptor);

/* The hidden place beside the output where it is put together. Returns 0 or -ENAMETOOLONG. */
int download_partial_path(struct download *download, char path[PATH_MAX]);

/* Describes errno. Returns it negated. */
int download_write_error(struct download *download, const char *path);

/* These take a stream whose status is 200. */
int download_file(struct download *download, struct wayside_stream *stream);
int download_tree(struct download *download, struct wayside_stream *stream);

/* Where a tree's file waits, within the staging directory. */
void staged_name(char name[GUOID_TEXT_SIZE], const struct listing_reader *reader,
		 unsigned int depth);

/* Builds the listed tree under `target` out of the files in `staging`. */
int assemble_tree(struct download *download, const void *listing, size_t size, int staging,
		  int target);
