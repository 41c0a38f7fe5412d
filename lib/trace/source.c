#include "lib/trace/source.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#define BUFFER_BYTES	    (128 * 1024)
#define LONGEST_MAGIC	    6
#define GZIP_WINDOW_BITS    (16 + MAX_WBITS)
#define ZSTD_LONGEST_WINDOW 31

struct buffer {
	size_t start, end;
	uint8_t bytes[BUFFER_BYTES];
};

struct source {
	int descriptor;
	uint64_t position, size;
	/* Moves bytes from `stored` to `plain`. Returns 0 or a negative errno. */
	int (*unpack)(struct source *source, struct error *error);
	bool in_frame; /* the input must not end here */
	z_stream gzip;
	ZSTD_DCtx *zstd;
	struct buffer stored, plain;
};

static size_t waiting(const struct buffer *buffer)
{
	return buffer->end - buffer->start;
}

static void compact(struct buffer *buffer)
{
	memmove(buffer->bytes, buffer->bytes + buffer->start, waiting(buffer));
	buffer->end -= buffer->start;
	buffer->start = 0;
}

static ssize_t read_stored(struct source *source, struct error *error)
{
	struct buffer *stored = &source->stored;
	ssize_t size;

	compact(stored);
	size = TEMP_FAILURE_RETRY(
		read(source->descriptor, stored->bytes + stored->end, BUFFER_BYTES - stored->end));
	if (size < 0)
		return error_set(error, errno, "%s", strerror(errno));
	stored->end += size;
	source->position += size;
	return size;
}

static int unpack_nothing(struct source *source, struct error *error)
{
	size_t room = BUFFER_BYTES - source->plain.end;
	size_t size = waiting(&source->stored) < room ? waiting(&source->stored) : room;

	memcpy(source->plain.bytes + source->plain.end, source->stored.bytes + source->stored.start,
	       size);
	source->stored.start += size;
	source->plain.end += size;
	return 0;
}

static int unpack_gzip(struct source *source, struct error *error)
{
	z_stream *gzip = &source->gzip;

	gzip->next_in = source->stored.bytes + source->stored.start;
	gzip->avail_in = waiting(&source->stored);
	gzip->next_out = source->plain.bytes + source->plain.end;
	gzip->avail_out = BUFFER_BYTES - source->plain.end;

	int status = inflate(gzip, Z_NO_FLUSH);

	if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR)
		return error_set(error, EBADMSG, "the gzip data is damaged (%s)",
				 gzip->msg ? gzip->msg : zError(status));
	source->stored.start = source->stored.end - gzip->avail_in;
	source->plain.end = BUFFER_BYTES - gzip->avail_out;
	source->in_frame = status != Z_STREAM_END;
	if (status == Z_STREAM_END)
		inflateReset(gzip);
	return 0;
}

static int unpack_zstd(struct source *source, struct error *error)
{
	ZSTD_inBuffer in = {source->stored.bytes, source->stored.end, source->stored.start};
	ZSTD_outBuffer out = {source->plain.bytes, BUFFER_BYTES, source->plain.end};
	size_t status = ZSTD_decompressStream(source->zstd, &out, &in);

	if (ZSTD_isError(status))
		return error_set(error, EBADMSG, "the zstd data is damaged (%s)",
				 ZSTD_getErrorName(status));
	source->stored.start = in.pos;
	source->plain.end = out.pos;
	source->in_frame = status != 0;
	return 0;
}

static bool begins(const struct source *source, const char *magic)
{
	return source->stored.end >= strlen(magic) &&
	       memcmp(source->stored.bytes, magic, strlen(magic)) == 0;
}

static int choose_unpacking(struct source *source, struct error *error)
{
	bool ready = true;

	if (begins(source, "\xfd\x37zXZ") || begins(source, "BZh9"))
		return error_set(error, ENOTSUP,
				 "only gzip and zstd are unpacked; pipe it from %s into --trace -",
				 begins(source, "BZh") ? "bzcat" : "xzcat");
	if (begins(source, "PK\x03\x04") || begins(source, "\xd0\xcf\x11\xe0"))
		return error_set(
			error, ENOTSUP,
			"this is a workbook or a zip archive; save it as CSV, or unzip it");
	source->unpack = unpack_nothing;
	if (begins(source, "\x1f\x8b")) {
		source->unpack = unpack_gzip;
		ready = inflateInit2(&source->gzip, GZIP_WINDOW_BITS) == Z_OK;
	} else if (begins(source, "\x28\xb5\x2f\xfd") || begins(source, "\x50\x2a\x4d\x18")) {
		source->unpack = unpack_zstd;
		source->zstd = ZSTD_createDCtx();
		ready = source->zstd;
		if (ready)
			ZSTD_DCtx_setParameter(source->zstd, ZSTD_d_windowLogMax,
					       ZSTD_LONGEST_WINDOW);
	}
	return ready ? 0 : error_set(error, ENOMEM, "not enough memory to unpack it");
}

static int start(struct source *source, const char *path, struct error *error)
{
	struct stat status;
	ssize_t size;

	source->descriptor = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
						    : open(path, O_RDONLY | O_CLOEXEC);
	if (source->descriptor < 0 || fstat(source->descriptor, &status) < 0)
		return error_set(error, errno, "%s", strerror(errno));
	source->size = S_ISREG(status.st_mode) ? status.st_size : 0;
	do
		size = read_stored(source, error);
	while (size > 0 && source->stored.end < LONGEST_MAGIC);
	return size < 0 ? (int)size : choose_unpacking(source, error);
}

struct source *source_open(const char *path, struct error *error)
{
	struct source *source = calloc(1, sizeof(*source));

	if (!source) {
		error_format(error, "not enough memory to read it");
		return NULL;
	}
	if (start(source, path, error) == 0)
		return source;
	source_close(source);
	return NULL;
}

void source_close(struct source *source)
{
	if (!source)
		return;
	if (source->unpack == unpack_gzip)
		inflateEnd(&source->gzip);
	ZSTD_freeDCtx(source->zstd);
	if (source->descriptor >= 0)
		close(source->descriptor);
	free(source);
}

ssize_t source_peek(struct source *source, size_t least, const uint8_t **bytes, struct error *error)
{
	while (waiting(&source->plain) < least) {
		ssize_t stored = waiting(&source->stored) ? 1 : read_stored(source, error);
		size_t before = waiting(&source->plain);

		if (stored < 0)
			return stored;
		if (stored == 0 && !source->in_frame)
			break;
		compact(&source->plain);

		int status = source->unpack(source, error);

		if (status < 0)
			return status;
		if (stored == 0 && source->in_frame && waiting(&source->plain) == before)
			return error_set(error, EBADMSG, "the compressed data is cut short");
	}
	*bytes = source->plain.bytes + source->plain.start;
	return (ssize_t)waiting(&source->plain);
}

void source_skip(struct source *source, size_t size)
{
	source->plain.start += size;
}

ssize_t source_read(void *context, void *buffer, size_t size, struct error *error)
{
	const uint8_t *bytes;
	ssize_t ready = source_peek(context, 1, &bytes, error);

	if (ready <= 0)
		return ready;
	size = (size_t)ready < size ? (size_t)ready : size;
	memcpy(buffer, bytes, size);
	source_skip(context, size);
	return (ssize_t)size;
}

uint64_t source_position(const struct source *source)
{
	return source->position - waiting(&source->stored);
}

uint64_t source_size(const struct source *source)
{
	return source->size;
}
