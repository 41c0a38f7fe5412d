#include "tools/disk/drain.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/client/stream.h"
#include "lib/manifest/listing.h"

/* Also copies the bytes to `copy`, unless that is NULL. */
static int drain_stream(struct drain *drain, struct wayside_stream *stream, FILE *copy,
			struct error *error)
{
	const void *bytes;
	ssize_t size;

	while ((size = wayside_stream_read(stream, &bytes)) != 0 && !*drain->cancelled) {
		if (size == -EAGAIN)
			wayside_client_wait(drain->client);
		else if (size < 0)
			return error_set(error, -size, "%s", wayside_stream_error(stream));
		else if (!copy)
			drain->bytes += size;
		else if (ftell(copy) + size > (ssize_t)LISTING_MAX_SIZE ||
			 fwrite(bytes, size, 1, copy) != 1)
			return error_set(error, EFBIG, "the directory's listing is too large");
		progress_update(&drain->progress, drain->bytes, drain->total_bytes);
	}
	return *drain->cancelled ? -ECANCELED : 0;
}

static int drain_listed(struct drain *drain, const void *listing, size_t size, struct error *error)
{
	struct listing_reader reader;
	struct listing_entry entry;
	int result = listing_open(&reader, listing, size, error);

	while (result >= 0 && (result = listing_next(&reader, &entry, error)) > 0) {
		if (entry.type != LISTING_FILE && entry.type != LISTING_EXECUTABLE)
			continue;

		struct wayside_stream *stream =
			stream_open_content(drain->client, &entry.content, false);

		result = stream ? drain_stream(drain, stream, NULL, error)
				: error_set(error, ENOMEM, "out of memory");
		wayside_stream_close(stream);
	}
	return result;
}

static int drain_directory(struct drain *drain, struct wayside_stream *stream, struct error *error)
{
	char *listing;
	size_t size;
	FILE *copy = open_memstream(&listing, &size);

	if (!copy)
		return error_set(error, ENOMEM, "out of memory");

	int result = drain_stream(drain, stream, copy, error);

	fclose(copy);
	if (result == 0)
		result = drain_listed(drain, listing, size, error);
	free(listing);
	return result;
}

static int drain_answer(struct drain *drain, struct wayside_stream *stream, const char *path,
			struct error *error)
{
	int status;

	while ((status = wayside_stream_status(stream)) == -EAGAIN)
		wayside_client_wait(drain->client);
	if (status < 0)
		return error_set(error, -status, "%s", wayside_stream_error(stream));
	if (status != 200)
		return error_set(error, ENOENT, "the origin has no file at %s (status %d)", path,
				 status);
	if (stream->record.flags & NAME_PRIVATE)
		return error_set(error, EPERM,
				 "the origin marks %s private, so no cache may keep it", path);
	if (wayside_stream_is_directory(stream))
		return drain_directory(drain, stream, error);
	if (wayside_stream_size(stream) > 0)
		drain->total_bytes = wayside_stream_size(stream);
	return drain_stream(drain, stream, NULL, error);
}

int drain_path(struct drain *drain, const char *path, struct error *error)
{
	struct wayside_stream *stream;
	int result = wayside_stream_open(&stream, drain->client, path, NULL, 0);

	if (result < 0)
		return error_set(error, -result, "cannot ask for that path: %s", strerror(-result));
	progress_start(&drain->progress, "warming", PROGRESS_BYTES);
	result = drain_answer(drain, stream, path, error);
	progress_finish(&drain->progress);
	wayside_stream_close(stream);
	return result;
}
