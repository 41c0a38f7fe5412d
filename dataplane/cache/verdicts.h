/* How waits end: by the control thread's word, or by their time running out. */
#pragma once

#include "dataplane/worker/worker.h"

/* Ends the waits that the control thread has answered. Returns how many. */
unsigned take_verdicts(struct worker *worker);

/* Goes on with the fetches that are FETCH_SERVING. Returns how many it finished. */
unsigned resume_serving(struct worker *worker);

/* Ends the waits that have run out. Returns how many. */
unsigned expire_waiters(struct worker *worker);
