/*
 * The client's side of OTP for one origin, as a state machine: datagrams and the time go in,
 * requests and verified objects come out. One thread at a time.
 */
#pragma once

#include <sys/queue.h>

#include "lib/otp/otp.h"
#include "lib/transfer/congestion.h"

enum fetch_flag {
	FETCH_NO_CACHE = 0x01,
	FETCH_URGENT = 0x02, /* Others wait on it, so it goes to the front. */
};

/* One object, shared by all who asked for it. */
struct fetch {
	struct guoid guoid;
	/*
	 * -EAGAIN, then 0 once verified; or -ENOENT, -EBADMSG (wrong bytes, even from the origin),
	 * -EBUSY or -ETIMEDOUT.
	 */
	int status;
	uint32_t size;
	uint32_t cached_bytes;

	/* The rest, but for `bytes`, is the fetcher's own. */
	uint32_t declared_size;
	uint32_t users;
	uint32_t mismatches;
	bool no_cache, private, queued, busy;
	uint64_t arrived, asked; /* Sets of segments. */
	uint64_t waiting_since_ns;
	TAILQ_ENTRY(fetch) in_all, in_queue;
	uint8_t bytes[OTP_MAX_OBJECT_SIZE];
};

struct request {
	struct fetch *fetch;
	uint32_t id;
	uint64_t missing;
	uint64_t token;
	uint64_t sent_ns;
	uint64_t active_ns; /* The last arrival for it, or for an earlier one that is done. */
	uint64_t overtaken_ns;
	bool answered;
	bool deferred; /* By BUSY, so its repetition is no sign of congestion. */
	TAILQ_ENTRY(request) link;
};

struct fetcher {
	/* The owner may set these at any time. */
	uint64_t token; /* As on the wire. */
	uint64_t patience_ns;
	uint8_t priority;
	uint8_t datagram_segments;
	/* Told of each verified object that caches may keep. May be NULL. */
	void (*verified)(void *context, const struct fetch *fetch);
	void *verified_context;

	struct congestion congestion;
	TAILQ_HEAD(, fetch) all, queue;
	TAILQ_HEAD(, fetch)
	spares; /* Or malloc would return their pages, and fault them in again. */
	TAILQ_HEAD(request_list, request) requests; /* In the order sent. */
	uint32_t fetch_count, spare_count, queue_length, in_flight;
	uint32_t next_id;
	uint32_t latest_answered_id, latest_far_id;
	uint64_t progress_ns;
	uint64_t quiet_since_ns;
	uint32_t silent_timeouts;
	uint32_t reordering; /* Grows when what was given up for lost arrives after all. */
	uint64_t reordering_grew_ns;
	uint64_t lossy_until_ns; /* A gap has shown lately that the path does lose datagrams. */
	bool probe_due;
	uint64_t repeated_segments, mismatches;
};

/* `first_id` should be random. */
void fetcher_init(struct fetcher *fetcher, uint32_t first_id, uint64_t patience_ns);

/* After every fetch has been released. */
void fetcher_destroy(struct fetcher *fetcher);

/* `size` is 0 if unknown. Returns NULL when out of memory. Each fetch must be released. */
struct fetch *fetcher_add(struct fetcher *fetcher, const struct guoid *guoid, uint32_t size,
			  unsigned int flags);

/* Accepts NULL. */
void fetcher_release(struct fetcher *fetcher, struct fetch *fetch);

/* Gives the next request to send, if there is one and the window has room. */
bool fetcher_next_request(struct fetcher *fetcher, struct otp_header *header, uint64_t now_ns);

/* Takes any datagram from the origin's address. */
void fetcher_receive(struct fetcher *fetcher, const struct otp_header *header, const void *payload,
		     size_t size, uint64_t now_ns);

/* Finds what is lost. Call it after the waiting datagrams have been received. */
void fetcher_expire(struct fetcher *fetcher, uint64_t now_ns);

/* When to call fetcher_expire() if nothing arrives before; UINT64_MAX for never. */
uint64_t fetcher_deadline_ns(const struct fetcher *fetcher);
