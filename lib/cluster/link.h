/*
 * What one member knows of its conversation with another, so as to refuse replays without a clock
 * and without stored state. Each end names itself by a random session, and believes the other's
 * session only from a reply that echoes its own random challenge.
 */
#pragma once

#include "lib/cluster/wire.h"

#define LINK_WINDOW_BITS 4096

struct link {
	uint64_t session;
	uint64_t challenge;    /* stays until it is answered */
	uint64_t peer_session; /* 0 until the first answer */
	uint64_t newest_sequence;
	uint64_t window[LINK_WINDOW_BITS / 64];
};

enum link_verdict {
	LINK_FRESH,
	/* A reply to the challenge, which proves that the peer lives. Set a new challenge now. */
	LINK_ANSWERED,
	/* A probe from an unproven session: answer it, and believe nothing in it. */
	LINK_GREETING,
	LINK_REPLAYED,
};

/* Judges an authentic message from the peer. Only the first two verdicts change the link. */
enum link_verdict link_accept(struct link *link, const struct wire_header *header);
