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

/* Ends the waits that the control thread has answered. Returns how many. */
unsigned take_verdicts(struct worker *worker);

/* Goes on with the fetches that are FETCH_SERVING. Returns how many it finished. */
unsigned resume_serving(struct worker *worker);

/* Ends the waits that have run out. Returns how many. */
unsigned expire_waiters(struct worker *worker);
