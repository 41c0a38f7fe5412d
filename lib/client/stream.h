/* The stream behind wayside.h: content read in order, while its objects come in any order. */
#pragma once

#include "lib/client/lookup.h"
#include "lib/client/walk.h"

#define STREAM_MAX_PIECES 512U

/* Part of one object. */
struct piece {
	struct fetch *fetch; /* NULL if the local file has these bytes already. */
	uint32_t skip, length;
};

struct wayside_stream {
	struct wayside_client *client;
	struct lookup *lookup; /* NULL if the stream was opened by reference. */
	bool resolved, reading;
	int failure;
	struct error error;
	struct name_record record;
	struct walk walk;
	uint64_t planned, end; /* Offsets: where the next piece starts, and where the last ends. */
	struct piece pieces[STREAM_MAX_PIECES];
	uint32_t first, count;
	struct fetch *lent;
	int local_file; /* An earlier attempt's output, whose first `local_size` bytes may do. */
	uint64_t local_size;
	uint64_t cached_bytes;
	TAILQ_ENTRY(wayside_stream) link;
};

/* Returns NULL when out of memory. */
struct wayside_stream *stream_open_content(struct wayside_client *client,
					   const struct reference *content, bool private);

/*
 * Adds one piece, if the stream should have another. Without `fetcher_has_room`, only a stream
 * that has next to nothing under way does. Returns whether anything was added to the fetcher.
 */
bool stream_plan(struct wayside_stream *stream, bool fetcher_has_room);

/* Moves the stream's lookup on. Returns when to call it again. */
uint64_t stream_look_up(struct wayside_stream *stream);
