/* Sending an object's segments to a client, as fast as the port takes them and no faster. */
#pragma once

#include "dataplane/worker/worker.h"

struct reply {
	struct packet *request;
	uint64_t segments; /* Those still to send. */
	uint64_t sent;	   /* Those that the last send_replies() got out. */
	uint32_t object_size;
	bool is_relayed; /* The bytes have just come from the origin, and not from any cache. */
	/* The object is either in the store, or in one piece here. */
	uint64_t locator;
	const uint8_t *bytes;
};

/*
 * Sends up to BURST_SIZE replies, in order, through the port that their requests came in on, and
 * clears from each what has gone out. It stops early if forwarded frames are waiting for the port,
 * if the port fills, or if the worker's other queues are due their turn. Nothing refers to the
 * objects' bytes once it returns.
 */
void send_replies(struct worker *worker, struct reply *replies, unsigned count);

/* The largest IP packet that may answer this request. */
static inline uint16_t reply_mtu(const struct worker *worker, const struct packet *request)
{
	const struct routing_stages *routing = &worker->dataplane->hooks.routing;

	return routing->reply_mtu ? routing->reply_mtu(routing->context, request)
				  : worker->egresses[request->port].port->mtu;
}
