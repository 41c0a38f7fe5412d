/* Hits that wait for a congested port: the highest priority first, and in order within one. */
#pragma once

#include <sys/queue.h>

#include "dataplane/packet/packet.h"

#define MAX_DEFERRED_REPLIES 2048

/* Holds the request, not the reply: the object is looked up afresh when its turn comes. */
struct deferred_reply {
	TAILQ_ENTRY(deferred_reply) link;
	struct packet request;
	uint64_t segments; /* Still to send. */
	uint64_t since;
};

TAILQ_HEAD(deferred_list, deferred_reply);

struct deferred_replies {
	struct deferred_list by_priority[OTP_MAX_PRIORITY + 1];
	struct deferred_list unused;
	struct deferred_reply entries[MAX_DEFERRED_REPLIES];
};

void deferred_init(struct deferred_replies *deferred);

/*
 * Takes the request's frame. When full, the newest reply of the lowest priority gives way, which
 * may be this one: its frame is then returned for the caller to drop.
 */
struct rte_mbuf *deferred_add(struct deferred_replies *deferred, struct packet *request,
			      uint64_t segments, uint64_t now);

/* Fills `next` with the replies whose turn it is, and returns how many. */
unsigned deferred_peek(struct deferred_replies *deferred, struct deferred_reply **next,
		       unsigned most);

/* The caller owns the request's frame, which must still be intact. */
void deferred_remove(struct deferred_replies *deferred, struct deferred_reply *reply);
