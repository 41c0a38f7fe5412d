/* Opening a stream, and what its record says. */
#include "lib/client/stream.h"

#include <errno.h>
#include <stdlib.h>

#include "lib/name/path.h"

static struct wayside_stream *create(struct wayside_client *client, bool no_cache)
{
	struct wayside_stream *stream = calloc(1, sizeof(*stream));

	if (!stream)
		return NULL;
	stream->client = client;
	stream->end = UINT64_MAX;
	if (no_cache || client->options.flags & WAYSIDE_NO_CACHE)
		stream->walk.fetch_flags = FETCH_NO_CACHE;
	TAILQ_INSERT_TAIL(&client->streams, stream, link);
	return stream;
}

int wayside_stream_open(struct wayside_stream **stream, struct wayside_client *client,
			const char *path, const char *accept, unsigned int flags)
{
	char name[NAME_MAX_LENGTH + 1];
	int result = name_compose(name, path, accept);
	struct lookup *lookup;

	*stream = NULL;
	if (result < 0)
		return result;
	lookup = calloc(1, sizeof(*lookup));
	if (!lookup || !(*stream = create(client, flags & WAYSIDE_NO_CACHE))) {
		free(lookup);
		return -ENOMEM;
	}
	(*stream)->lookup = lookup;
	lookup_start(lookup, client, name, flags | client->options.flags);
	return 0;
}

struct wayside_stream *stream_open_content(struct wayside_client *client,
					   const struct reference *content, bool private)
{
	struct wayside_stream *stream = create(client, private);

	if (!stream)
		return NULL;
	stream->resolved = true;
	stream->record.status = 200;
	stream->record.content = *content;
	stream->record.final_size = content->size;
	return stream;
}

void wayside_stream_close(struct wayside_stream *stream)
{
	if (!stream)
		return;

	struct wayside_client *client = stream->client;

	for (uint32_t i = 0; i < stream->count; i++)
		fetcher_release(&client->fetcher,
				stream->pieces[(stream->first + i) % STREAM_MAX_PIECES].fetch);
	fetcher_release(&client->fetcher, stream->lent);
	walk_release(&stream->walk, client);
	TAILQ_REMOVE(&client->streams, stream, link);
	client->deadline_ns = 0;
	free(stream->lookup);
	free(stream);
}

static int adopt_record(struct wayside_stream *stream)
{
	const struct name_record *record = &stream->lookup->record, *known = &stream->record;

	if (stream->lookup->status < 0) {
		stream->error = stream->lookup->error;
		return stream->lookup->status;
	}
	if (stream->resolved && record->attributes[NAME_MESSAGE][0])
		return error_set(&stream->error, EIO, "%s", record->attributes[NAME_MESSAGE]);
	if (stream->resolved &&
	    (record->version != known->version || record->status != known->status ||
	     record->content.size < known->content.size ||
	     (known->final_size != NAME_SIZE_UNKNOWN && record->final_size != known->final_size)))
		return error_set(&stream->error, ESTALE, "the body changed while it was fetched");
	stream->record = *record;
	stream->resolved = true;
	if (record->flags & NAME_PRIVATE)
		stream->walk.fetch_flags = FETCH_NO_CACHE;
	stream->client->deadline_ns = 0;
	return 0;
}

static bool needs_more(const struct wayside_stream *stream)
{
	return stream->record.flags & NAME_GROWING && stream->reading &&
	       stream->planned >= stream->record.content.size && stream->planned < stream->end;
}

uint64_t stream_look_up(struct wayside_stream *stream)
{
	struct lookup *lookup = stream->lookup;
	uint64_t due_ns = UINT64_MAX;

	if (!lookup || stream->failure)
		return due_ns;
	if (lookup->status == -EAGAIN)
		due_ns = lookup_advance(lookup, stream->client);
	if (lookup->status == -EAGAIN)
		return due_ns;
	if (lookup->status != LOOKUP_TAKEN) {
		stream->failure = adopt_record(stream);
		lookup->status = LOOKUP_TAKEN;
	}
	if (!stream->failure && needs_more(stream))
		lookup_follow(lookup, stream->client);
	return UINT64_MAX;
}

int wayside_stream_status(const struct wayside_stream *stream)
{
	if (stream->resolved)
		return stream->record.status;
	return stream->failure ? stream->failure : -EAGAIN;
}

int64_t wayside_stream_size(const struct wayside_stream *stream)
{
	return stream->record.final_size > CONTENT_MAX_SIZE ? -1
							    : (int64_t)stream->record.final_size;
}

int wayside_stream_is_directory(const struct wayside_stream *stream)
{
	return (stream->record.flags & NAME_DIRECTORY) != 0;
}

int wayside_stream_is_private(const struct wayside_stream *stream)
{
	return (stream->record.flags & NAME_PRIVATE) != 0;
}

const char *wayside_stream_field(const struct wayside_stream *stream, unsigned int index,
				 const char **value)
{
	for (int attribute = 0; attribute < NAME_ATTRIBUTE_COUNT; attribute++) {
		*value = stream->record.attributes[attribute];
		if (name_attribute_fields[attribute] && **value && index-- == 0)
			return name_attribute_fields[attribute];
	}
	return NULL;
}

const char *wayside_stream_error(const struct wayside_stream *stream)
{
	return stream->failure ? stream->error.message : stream->record.attributes[NAME_MESSAGE];
}
