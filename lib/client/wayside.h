/*
 * libwayside: fetching over OTP, the Object Transport Protocol.
 *
 * A client talks to one origin, through whatever appliances lie on the way. Every byte that it
 * hands out has been checked against the origin's signature. A client and its streams belong to
 * one thread at a time. Failures are negative errno values, with a sentence for people beside them.
 *
 * A path is that of a URL: it starts with a slash, and %XX stands for a byte.
 */
#ifndef WAYSIDE_H
#define WAYSIDE_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

enum wayside_flag {
	/* Take nothing from caches, and leave nothing in them. */
	WAYSIDE_NO_CACHE = 0x01,
	/* Take a cached name record without asking the origin whether there is a newer one. */
	WAYSIDE_TRUST_CACHE = 0x02,
	/* Ask only the origin for the name record. Objects may still come from caches. */
	WAYSIDE_REFRESH = 0x04,
	/* For a client only: carry the header as an IP option. Needs CAP_NET_RAW at both ends. */
	WAYSIDE_IP_OPTION = 0x08,
};

/* Zero everything that you do not set. */
struct wayside_options {
	const char *key;       /* 64 hex digits. NULL: trust the first key seen, and remember it. */
	unsigned int flags;    /* Of enum wayside_flag. */
	unsigned int priority; /* 0 to 7. */
	unsigned int timeout_ms; /* Give up after this long without progress. 0: 30 s. */
	void (*notice)(void *context, const char *message);
	void (*progress)(void *context, uint64_t done, uint64_t total); /* Total 0: unknown. */
	void *context;
	uint64_t reserved[8];
};

struct wayside_report {
	uint64_t bytes;		   /* Of all the files. */
	uint64_t bytes_from_cache; /* Of those, sent by appliances. */
	uint64_t bytes_resumed;	   /* Of those, left by an earlier attempt. */
	uint64_t files;
	uint64_t repeated_segments;
	uint64_t hash_mismatches;
	uint64_t reserved[8];
};

struct wayside_client;
struct wayside_stream;

/*
 * `origin` is HOST or HOST:PORT; `options` may be NULL. Blocks to look the host up. Returns 0,
 * -EINVAL for bad arguments, or another error, and then describes it in `message`.
 */
int wayside_client_open(struct wayside_client **client, const char *origin,
			const struct wayside_options *options, char *message, size_t message_size);

/* Close its streams first. Accepts NULL. */
void wayside_client_close(struct wayside_client *client);

/* Why the latest download failed. */
const char *wayside_client_error(const struct wayside_client *client);

/*
 * Fetches a file or a directory, and blocks until it is complete, which is when `output` appears.
 * After a failure, the same call resumes. `output` may be "-" for standard output, or NULL for the
 * path's last part; a file goes into an existing directory, and a directory is merged into it.
 * `report` may be NULL.
 */
int wayside_download(struct wayside_client *client, const char *path, const char *output,
		     struct wayside_report *report);

/* The same for one bare object, named by 40 hex digits. */
int wayside_download_object(struct wayside_client *client, const char *guoid, const char *output,
			    struct wayside_report *report);

/*
 * Streams never block: they return -EAGAIN. Then call wayside_client_wait(). In an event loop, call
 * wayside_client_process() and try the streams again whenever the descriptor is readable or the
 * timeout has passed; ask for the timeout after each use of a stream.
 */
void wayside_client_wait(struct wayside_client *client);
int wayside_client_descriptor(const struct wayside_client *client);
int wayside_client_timeout_ms(const struct wayside_client *client); /* -1: none. */
void wayside_client_process(struct wayside_client *client);

/*
 * Starts looking a path up. `accept` is an HTTP Accept value or NULL, and `flags` add to the
 * client's. Returns 0, -ENAMETOOLONG, -EINVAL or -ENOMEM.
 */
int wayside_stream_open(struct wayside_stream **stream, struct wayside_client *client,
			const char *path, const char *accept, unsigned int flags);

/* Accepts NULL. */
void wayside_stream_close(struct wayside_stream *stream);

/* The origin's answer as an HTTP status, or -EAGAIN, or an error. The next five calls need it. */
int wayside_stream_status(const struct wayside_stream *stream);

/* -1 while the origin is still receiving a body of unknown size. */
int64_t wayside_stream_size(const struct wayside_stream *stream);

int wayside_stream_is_directory(const struct wayside_stream *stream);

/* Whether the origin forbids caching it. */
int wayside_stream_is_private(const struct wayside_stream *stream);

/*
 * Gives the HTTP header fields of the answer one by one, for `index` from 0 up, until it returns
 * NULL. Names and values are printable ASCII.
 */
const char *wayside_stream_field(const struct wayside_stream *stream, unsigned int index,
				 const char **value);

/* Limits reading to a range. Call it before the first read. */
void wayside_stream_set_range(struct wayside_stream *stream, uint64_t offset, uint64_t length);

/*
 * Points to the next bytes, which stay valid until the stream is next read or closed. Returns
 * their number, 0 at the end, -EAGAIN, or an error: -ESTALE if the origin no longer has this
 * version. A stream that is not read stops fetching.
 */
ssize_t wayside_stream_read(struct wayside_stream *stream, const void **bytes);

/* Why the stream failed, or the origin's reason for its status; otherwise empty. */
const char *wayside_stream_error(const struct wayside_stream *stream);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
