/* This member as an origin's client, on behalf of a peer or of the scheme. */
#pragma once

#include "control/cluster/transfers.h"

#define ORIGIN_TOKENS 256

struct cluster;

/* The latest address token of each origin. Origins that share a place cost a round trip. */
struct origin_tokens {
	struct origin_token {
		struct ip_address address;
		uint16_t port;
		uint64_t token; /* as on the wire */
	} places[ORIGIN_TOKENS];
};

/* Ends in relay_deliver() or relay_fail(). Transfers of one object share one fetch. */
void origin_fetch(struct cluster *cluster, struct transfer *transfer);

/* Asks for the segments that are missing. */
void origin_ask(struct cluster *cluster, const struct transfer *transfer);

/* Takes a DATA or a NACK that was sent to this member. */
void origin_receive(struct cluster *cluster, const struct ip_address *source, uint16_t port,
		    const struct otp_header *header, size_t payload_size);
