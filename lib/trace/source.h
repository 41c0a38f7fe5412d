/* The bytes of a file or a pipe, unpacked if they are gzip or zstd. Messages name no file. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

#include "lib/error/error.h"

struct source;

/* "-" is standard input. */
struct source *source_open(const char *path, struct error *error);
void source_close(struct source *source);

/* Points at the bytes that are next, at least `least` (up to 4,096) unless the end comes first. */
ssize_t source_peek(struct source *source, size_t least, const uint8_t **bytes,
		    struct error *error);
void source_skip(struct source *source, size_t size);

/* A text_source: returns the number of bytes read, 0 at the end, or a negative errno. */
ssize_t source_read(void *context, void *buffer, size_t size, struct error *error);

/* Both as stored. A pipe's size is 0. */
uint64_t source_position(const struct source *source);
uint64_t source_size(const struct source *source);
