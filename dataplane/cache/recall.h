/*
 * Recalling an object that memory lacks from a source nearer than its origin.
 *
 * On a miss the worker asks each source in turn whether it claims the object. If one does, the
 * request is held and a `struct recall` goes to the control thread, where the source answers it.
 * A failure or a timeout moves on to the next source, and at last to the origin.
 */
#pragma once

#include "dataplane/packet/packet.h"

struct worker;

/* In the order in which they are asked. */
enum source {
	SOURCE_DISK,
	SOURCE_PEER,
	SOURCE_ORIGIN,
};

/* Names one wait of one fetch. An answer that comes after the wait has ended is ignored. */
struct ticket {
	uint32_t fetch;
	uint16_t generation;
	uint8_t worker;
	uint8_t source : 7;   /* enum source */
	bool needs_bytes : 1; /* An earlier answer pointed at memory, and the object had left. */
};

struct recall {
	struct ticket ticket;
	struct guoid guoid;
	struct ip_address client;
	struct ip_address origin;
	uint16_t origin_port; /* Host order. */
	uint8_t priority;
	uint8_t hops;
	uint8_t note[16]; /* From the source's claim() to its own code on the control thread. */
};

struct recall_source {
	/*
	 * Runs on a worker and must not wait. `recall` is filled in, but for its note. It may send
	 * frames with worker_send(). If it returns true, the recall reaches the control thread.
	 */
	bool (*claim)(void *context, struct worker *worker, const struct packet *request,
		      struct recall *recall);
	void *context;
	uint32_t timeout_ms;
};
