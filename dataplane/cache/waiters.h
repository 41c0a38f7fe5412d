/* Held requests: keeping them, feeding them, and letting them go. */
#pragma once

#include "dataplane/cache/fetches.h"

bool may_hold(const struct worker *worker, const struct fetch *fetch);

/* Takes the request, for which may_hold() has found room. A repeat replaces its original. */
void hold(struct worker *worker, struct fetch *fetch, struct packet *request, enum fate fate);

/* Sends the waiters what has arrived of their ranges. */
void feed_waiters(struct worker *worker, struct fetch *fetch);

/* Gives the waiters their full time again. */
void note_progress(struct worker *worker, struct fetch *fetch);

/* Sends the waiters on to the origin. */
void release_waiters(struct worker *worker, struct fetch *fetch);

/* Has the waiters start over, so that one of them leads and the others wait for that one. */
void retry_waiters(struct worker *worker, struct fetch *fetch);

/* Cuts its range to the object. False if nothing is left, or its client has used up its rate. */
bool waiter_may_be_fed(const struct worker *worker, struct waiter *waiter, uint32_t object_size);

void waiter_release(struct worker *worker, struct waiter *waiter);

/* Frees the request's frame, unless somebody has taken it. */
void waiter_remove(struct worker *worker, struct waiter *waiter);
