/* Asking for a name's record until a trustworthy one comes. */
#pragma once

#include "lib/client/client.h"
#include "lib/name/message.h"

/* A status for the owner to set, once it has dealt with the outcome. */
#define LOOKUP_TAKEN 1

struct lookup {
	int status; /* -EAGAIN, then 0 with `record`, or another negative errno with `error`. */
	struct name_record record;
	struct error error;

	struct name_query query;
	struct otp_header header;
	bool trusts_cache;
	uint32_t unanswered, bad_answers;
	uint64_t known_size; /* Of the growing body. */
	uint64_t started_ns, heard_ns, sent_ns, send_ns;
	uint64_t fall_back_ns; /* When a cached `record` will do, failing the origin's; or 0. */
};

/* `name` must be valid; `flags` are of enum wayside_flag. */
void lookup_start(struct lookup *lookup, struct wayside_client *client, const char *name,
		  unsigned int flags);

/* After a growing record, asks for one that says more. */
void lookup_follow(struct lookup *lookup, struct wayside_client *client);

/* Takes any name message. */
void lookup_receive(struct lookup *lookup, struct wayside_client *client,
		    const struct datagram *datagram);

/* Sends what is due. Returns when to call it again. */
uint64_t lookup_advance(struct lookup *lookup, struct wayside_client *client);
