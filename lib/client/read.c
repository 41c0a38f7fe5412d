/* A stream's pieces: planning them ahead of the reader, and handing them out in order. */
#include <errno.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/client/stream.h"

/* Objects that every stream may hold, and that all of a client's may hold beyond those: 64 MiB. */
#define ASSURED_PIECES	   2U
#define CLIENT_MAX_OBJECTS 1024U

/* When the reader is what holds things up, this many are enough. */
#define SLOW_READER_PIECES 16U

static bool is_ready(const struct piece *piece)
{
	return !piece->fetch || piece->fetch->status != -EAGAIN;
}

static uint64_t known_end(const struct wayside_stream *stream)
{
	return MIN(stream->end, stream->record.content.size);
}

static bool wants_piece(const struct wayside_stream *stream, bool fetcher_has_room)
{
	if (!stream->reading || stream->failure || stream->planned >= known_end(stream))
		return false;
	if (stream->count < ASSURED_PIECES)
		return true;
	if (!fetcher_has_room || stream->count == STREAM_MAX_PIECES ||
	    stream->client->fetcher.fetch_count >= CLIENT_MAX_OBJECTS)
		return false;
	return stream->count < SLOW_READER_PIECES || !is_ready(&stream->pieces[stream->first]);
}

static bool is_in_local_file(const struct wayside_stream *stream, const struct manifest_child *leaf)
{
	uint8_t bytes[OTP_MAX_OBJECT_SIZE];
	size_t size = leaf->reference.size;

	return leaf->offset + size <= stream->local_size &&
	       pread(stream->local_file, bytes, size, (off_t)leaf->offset) == (ssize_t)size &&
	       guoid_matches(&leaf->reference.guoid, bytes, size);
}

bool stream_plan(struct wayside_stream *stream, bool fetcher_has_room)
{
	struct piece *piece = &stream->pieces[(stream->first + stream->count) % STREAM_MAX_PIECES];
	struct manifest_child leaf;
	int result;

	if (!wants_piece(stream, fetcher_has_room))
		return false;
	result = walk_find(&stream->walk, stream->client, &stream->record.content, stream->planned,
			   &leaf, &stream->error);
	if (result < 0) {
		stream->failure = result == -EAGAIN ? 0 : result;
		return false;
	}
	*piece = (struct piece){
		.skip = stream->planned - leaf.offset,
		.length = MIN(leaf.offset + leaf.reference.size, stream->end) - stream->planned,
	};
	if (!is_in_local_file(stream, &leaf)) {
		piece->fetch = fetcher_add(&stream->client->fetcher, &leaf.reference.guoid,
					   leaf.reference.object_size, stream->walk.fetch_flags);
		if (!piece->fetch) {
			stream->failure = error_set(&stream->error, ENOMEM, "out of memory");
			return false;
		}
	}
	stream->planned += piece->length;
	stream->count++;
	return true;
}

void wayside_stream_set_range(struct wayside_stream *stream, uint64_t offset, uint64_t length)
{
	stream->planned = offset;
	stream->end = length < UINT64_MAX - offset ? offset + length : UINT64_MAX;
}

static ssize_t take_piece(struct wayside_stream *stream, const void **bytes)
{
	const struct piece *piece = &stream->pieces[stream->first];
	struct fetch *fetch = piece->fetch;

	if (fetch && fetch->status < 0)
		return stream->failure =
			       client_explain_fetch(stream->client, fetch, &stream->error);
	*bytes = fetch ? fetch->bytes + piece->skip : NULL;
	if (fetch)
		stream->cached_bytes += (uint64_t)fetch->cached_bytes * piece->length / fetch->size;
	stream->lent = fetch;
	stream->first = (stream->first + 1) % STREAM_MAX_PIECES;
	stream->count--;
	stream->client->deadline_ns = 0;
	return piece->length;
}

ssize_t wayside_stream_read(struct wayside_stream *stream, const void **bytes)
{
	fetcher_release(&stream->client->fetcher, stream->lent);
	stream->lent = NULL;
	if (!stream->reading) {
		stream->reading = true;
		stream->client->deadline_ns = 0;
	}
	if (stream->failure)
		return stream->failure;
	if (stream->count > 0)
		return is_ready(&stream->pieces[stream->first]) ? take_piece(stream, bytes)
								: -EAGAIN;
	if (!stream->resolved || stream->planned < known_end(stream) ||
	    (stream->record.flags & NAME_GROWING && stream->planned < stream->end))
		return -EAGAIN;
	return 0;
}
