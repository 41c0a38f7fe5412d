/*
 * Downloading a directory. Its files gather in a flat staging directory under names of our own
 * making; the listing's names are used only when everything has arrived.
 */
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/client/download.h"

#define PARALLEL_FILES 128U

struct tree {
	struct download *download;
	bool private;
	uint8_t *listing;
	size_t listing_size;
	int staging;
	struct listing_reader reader;
	struct listing_entry entry;
	uint32_t active;
	struct staged_file {
		struct copy copy;
		bool executable;
	} files[PARALLEL_FILES];
};

static int load_listing(struct tree *tree, struct wayside_stream *stream)
{
	struct wayside_client *client = tree->download->client;
	const void *bytes;
	ssize_t size;

	if (stream->record.flags & NAME_GROWING || stream->record.final_size > LISTING_MAX_SIZE)
		return error_set(&client->error, EFBIG,
				 "the directory's listing is over the limit of 256 MiB; fetch its "
				 "sub-directories one by one");
	tree->listing = malloc(stream->record.final_size + 1);
	if (!tree->listing)
		return error_set(&client->error, ENOMEM, "out of memory");
	while ((size = wayside_stream_read(stream, &bytes)) != 0) {
		if (size == -EAGAIN) {
			wayside_client_wait(client);
			continue;
		}
		if (size < 0)
			return error_set(&client->error, -size, "%s", stream->error.message);
		memcpy(tree->listing + tree->listing_size, bytes, size);
		tree->listing_size += size;
	}
	return 0;
}

static int rewind_listing(struct tree *tree)
{
	return listing_open(&tree->reader, tree->listing, tree->listing_size,
			    &tree->download->client->error);
}

/* Returns 1 and a file's name in the staging directory, 0 at the end, or -EBADMSG. */
static int next_file(struct tree *tree, char name[GUOID_TEXT_SIZE])
{
	int result;

	do
		result = listing_next(&tree->reader, &tree->entry, &tree->download->client->error);
	while (result > 0 && tree->entry.type != LISTING_FILE &&
	       tree->entry.type != LISTING_EXECUTABLE);
	if (result > 0)
		staged_name(name, &tree->reader, tree->entry.depth);
	return result;
}

/* Checks the whole listing, and that it fits, before any file is asked for. */
static int survey(struct tree *tree)
{
	struct download *download = tree->download;
	char name[GUOID_TEXT_SIZE];
	uint64_t needed = 0;
	int result = rewind_listing(tree);

	while (result >= 0 && (result = next_file(tree, name)) > 0) {
		uint64_t size = tree->entry.content.size;
		struct stat status;

		download->total_bytes += size;
		if (download->total_bytes > CONTENT_MAX_SIZE)
			return error_set(&download->client->error, EFBIG,
					 "the directory expands to more than the limit of 256 TiB");
		needed += size;
		if (fstatat(tree->staging, name, &status, AT_SYMLINK_NOFOLLOW) == 0)
			needed -= MIN(size, (uint64_t)status.st_size);
	}
	return result < 0 ? result : download_check_space(download, tree->staging, needed);
}

/* Returns 1 if it has started a file, 0 if none is left, or a negative errno. */
static int start_file(struct tree *tree)
{
	struct wayside_client *client = tree->download->client;
	struct staged_file *file = &tree->files[tree->active];
	char name[GUOID_TEXT_SIZE];
	int result = next_file(tree, name);

	if (result <= 0)
		return result;
	*file = (struct staged_file){.executable = tree->entry.type == LISTING_EXECUTABLE};
	file->copy.file =
		openat(tree->staging, name, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
	if (file->copy.file < 0)
		return download_write_error(tree->download, tree->download->output);
	tree->active++;
	file->copy.stream = stream_open_content(client, &tree->entry.content, tree->private);
	if (!file->copy.stream)
		return error_set(&client->error, ENOMEM, "out of memory");
	copy_resume(&file->copy);
	return 1;
}

static void close_file(struct tree *tree, uint32_t index)
{
	wayside_stream_close(tree->files[index].copy.stream);
	close(tree->files[index].copy.file);
	tree->files[index] = tree->files[--tree->active];
}

static int advance_files(struct tree *tree)
{
	for (uint32_t index = tree->active; index-- > 0;) {
		struct staged_file *file = &tree->files[index];
		int result = copy_advance(tree->download, &file->copy);

		if (result == -EAGAIN)
			continue;
		if (result == 0)
			result = copy_finish(tree->download, &file->copy, file->executable);
		close_file(tree, index);
		if (result < 0)
			return result;
	}
	return 0;
}

static int fetch_files(struct tree *tree)
{
	int result = rewind_listing(tree), more = 1;

	while (result == 0 && (more > 0 || tree->active > 0)) {
		while (more > 0 && tree->active < PARALLEL_FILES)
			more = start_file(tree);
		result = more < 0 ? more : advance_files(tree);
		if (result == 0 && tree->active > 0)
			wayside_client_wait(tree->download->client);
	}
	while (tree->active > 0)
		close_file(tree, 0);
	return result;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
	return remove(path);
}

static void remove_recursively(const char *path)
{
	nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

/* A new output is built within the staging directory, and so appears all at once. */
static int put_in_place(struct tree *tree, const char *staging_path, bool merges)
{
	struct download *download = tree->download;
	char built[PATH_MAX + sizeof("/tree")];
	int target, result;

	snprintf(built, sizeof(built), "%s/tree", staging_path);
	remove_recursively(built);
	if (merges ? syncfs(tree->staging) < 0 : mkdir(built, 0777) < 0)
		return download_write_error(download, download->output);
	target = open(merges ? download->output : built, O_PATH | O_DIRECTORY | O_CLOEXEC);
	if (target < 0)
		return download_write_error(download, download->output);
	result = assemble_tree(download, tree->listing, tree->listing_size, tree->staging, target);
	close(target);
	if (result == 0 && !merges && rename(built, download->output) < 0)
		result = download_write_error(download, download->output);
	if (result == 0)
		remove_recursively(staging_path);
	return result;
}

static int stage_and_assemble(struct tree *tree)
{
	struct download *download = tree->download;
	char path[PATH_MAX];
	struct stat status;
	bool merges = stat(download->output, &status) == 0;
	int result;

	if (strcmp(download->output, "-") == 0 || (merges && !S_ISDIR(status.st_mode)))
		return error_set(&download->client->error, ENOTDIR,
				 "that is a directory, and the output `%s` is not",
				 download->output);
	if ((result = download_partial_path(download, path)) < 0)
		return result;
	if (merges)
		snprintf(path, sizeof(path), "%s/" LISTING_RESERVED_NAME, download->output);
	if ((mkdir(path, 0700) < 0 && errno != EEXIST) ||
	    (tree->staging = open(path, O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)) < 0)
		return download_write_error(download, download->output);
	if ((result = download_lock(download, tree->staging)) == 0) {
		if ((result = survey(tree)) == 0 && (result = fetch_files(tree)) == 0)
			result = put_in_place(tree, path, merges);
		if (result < 0)
			rmdir(path);
	}
	close(tree->staging);
	return result;
}

int download_tree(struct download *download, struct wayside_stream *stream)
{
	struct tree *tree = calloc(1, sizeof(*tree));
	int result;

	if (!tree)
		return error_set(&download->client->error, ENOMEM, "out of memory");
	tree->download = download;
	tree->private = stream->record.flags & NAME_PRIVATE;
	result = load_listing(tree, stream);
	if (result == 0)
		result = stage_and_assemble(tree);
	free(tree->listing);
	free(tree);
	return result;
}
