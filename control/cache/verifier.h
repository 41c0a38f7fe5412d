/* Checks objects against their names: on threads of its own, or with none, on the caller's. */
#pragma once

#include <sched.h>

#include "dataplane/store/object_buffer.h"

struct verifier;

typedef void verifier_result(void *context, struct object_buffer *buffer, bool matches);

/* Holds up to `capacity` buffers at once. Its threads run on `cpus`. NULL on failure. */
struct verifier *verifier_create(unsigned thread_count, const cpu_set_t *cpus, unsigned capacity);

/* Returns the buffers that it still holds to their pool. */
void verifier_free(struct verifier *verifier);

/* Takes ownership of the buffers. */
void verifier_submit(struct verifier *verifier, struct object_buffer **buffers, unsigned count);

/* Hands back the buffers that are done, in the order of submission. Returns how many. */
unsigned verifier_collect(struct verifier *verifier, verifier_result *result, void *context);
