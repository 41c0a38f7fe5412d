/*
 * An origin's updates to one cloud: each is sent to one member, and repeated, to the members in
 * turn, until it is confirmed or its record expires. It opens no socket and reads no clock: times
 * are milliseconds since 1970. One thread.
 */
#pragma once

#include "lib/cloud/update.h"

/* While any update waits, call announcer_run() this often. */
#define ANNOUNCER_INTERVAL_MS 10

struct announcer;

/* Sends one datagram to the member with this index. It must not call the announcer. */
typedef void announcer_send_fn(void *context, unsigned member, const struct otp_header *header,
			       const void *record, size_t size);

struct announcer_counters {
	uint64_t published;
	uint64_t sent; /* datagrams, repeats included */
	uint64_t confirmed;
	uint64_t refused;
	uint64_t abandoned; /* never answered */
};

/* `seed` must be secret: it makes the request ids. Returns NULL without memory. */
struct announcer *announcer_create(unsigned member_count, announcer_send_fn *send, void *context,
				   uint64_t seed);
void announcer_free(struct announcer *announcer);

/*
 * Queues a signed record for the next announcer_run(), in place of any that still waits for the
 * same document. Returns 0, -EBADMSG or -ENOMEM.
 */
int announcer_publish(struct announcer *announcer, const void *record, size_t size);

/* Sends what is due. Returns whether any update still waits. */
bool announcer_run(struct announcer *announcer, uint64_t now_ms);

/*
 * Takes any datagram's header. Returns the status if it ends one of this cloud's updates, else -1.
 */
int announcer_receive(struct announcer *announcer, const struct otp_header *header);

struct announcer_counters announcer_counters(const struct announcer *announcer);
