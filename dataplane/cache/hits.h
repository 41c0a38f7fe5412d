/* The stages that answer requests from memory. */
#pragma once

#include "dataplane/worker/worker.h"

/* The requests of a burst that the index was asked about. */
struct lookup {
	unsigned count;
	uint64_t found; /* A bit for each request. */
	struct packet *requests[BURST_SIZE];
	uint64_t locators[BURST_SIZE];
};

/* Marks the requests that the cache must not answer, and starts fetching the others' objects. */
void look_up_objects(struct worker *worker, struct burst *burst, struct lookup *lookup);

/* Takes the requests that it answers. */
void answer_hits(struct worker *worker, const struct lookup *lookup);

/* Takes a request whose `segments` are to be sent from memory once its port has room. */
void defer_reply(struct worker *worker, struct packet *request, uint64_t segments);

/* Goes on with the deferred replies. Returns how many made progress. */
unsigned resume_replies(struct worker *worker);

/* Frees the frames of all deferred replies. */
void discard_replies(struct worker *worker);

/* Whether a request starts a new reading of its object, rather than going on with one. */
bool starts_reading(struct worker *worker, const struct packet *request, uint64_t segments);
