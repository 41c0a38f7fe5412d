/* Moves a downloaded tree's files to their names, never by way of a symbolic link. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/client/download.h"

struct assembly {
	struct listing_reader reader;
	struct listing_entry entry;
	int staging;
	int directories[LISTING_MAX_DEPTH + 1]; /* The open parent of each depth. */
	unsigned int depth;
};

void staged_name(char name[GUOID_TEXT_SIZE], const struct listing_reader *reader,
		 unsigned int depth)
{
	char path[sizeof(reader->names) + 1], *end = path;
	struct guoid hash;

	for (unsigned int i = 0; i <= depth; i++)
		end = stpcpy(end, reader->names[i]) + 1;
	guoid_compute(&hash, path, end - path);
	guoid_format(&hash, name);
}

static int enter_directory(struct assembly *assembly, int parent)
{
	const char *name = assembly->entry.name;
	int directory;

	if (mkdirat(parent, name, 0777) < 0 && errno != EEXIST)
		return -1;
	directory = openat(parent, name, O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
	if (directory < 0)
		return -1;
	assembly->directories[++assembly->depth] = directory;
	return 0;
}

/* Returns 0, or -1 with errno set. */
static int place_entry(struct assembly *assembly)
{
	const struct listing_entry *entry = &assembly->entry;
	int parent = assembly->directories[entry->depth];
	char staged[GUOID_TEXT_SIZE];

	if (entry->type == LISTING_DIRECTORY)
		return enter_directory(assembly, parent);
	staged_name(staged, &assembly->reader, entry->depth);
	if (entry->type == LISTING_LINK) {
		unlinkat(assembly->staging, staged, 0);
		if (symlinkat(entry->target, assembly->staging, staged) < 0)
			return -1;
	}
	if (renameat(assembly->staging, staged, parent, entry->name) == 0)
		return 0;
	if (entry->type == LISTING_LINK) {
		int code = errno;

		unlinkat(assembly->staging, staged, 0);
		errno = code;
	}
	return -1;
}

static void leave_directories(struct assembly *assembly, unsigned int depth)
{
	while (assembly->depth > depth)
		close(assembly->directories[assembly->depth--]);
}

static int explain(struct download *download, const struct assembly *assembly)
{
	char path[PATH_MAX];
	size_t length = snprintf(path, sizeof(path), "%s", download->output);

	for (unsigned int i = 0; i <= assembly->entry.depth && length < sizeof(path); i++)
		length += snprintf(path + length, sizeof(path) - length, "/%s",
				   assembly->reader.names[i]);
	/* The names are the origin's, and must not steer the user's terminal. */
	for (char *byte = path; *byte; byte++)
		*byte = (unsigned char)*byte < ' ' ? '?' : *byte;
	return download_write_error(download, path);
}

int assemble_tree(struct download *download, const void *listing, size_t size, int staging,
		  int target)
{
	struct assembly assembly = {.staging = staging, .directories = {target}};
	struct error *error = &download->client->error;
	int result = listing_open(&assembly.reader, listing, size, error);

	while (result >= 0 &&
	       (result = listing_next(&assembly.reader, &assembly.entry, error)) > 0) {
		leave_directories(&assembly, assembly.entry.depth);
		if (place_entry(&assembly) < 0)
			result = explain(download, &assembly);
	}
	leave_directories(&assembly, 0);
	return result;
}
