/* The stages for what the cache cannot answer. Both expect to see only this worker's objects. */
#pragma once

#include "dataplane/worker/worker.h"

/* Takes the requests that it holds, and remembers those that go on. */
void track_misses(struct worker *worker, struct burst *burst);

/* Copies the DATA that answers remembered requests, and heeds NACKs. Takes nothing. */
void copy_passing_data(struct worker *worker, struct burst *burst);
