/* What the cache's two halves, on the workers and on the control thread, tell each other. */
#pragma once

#include "dataplane/cache/recall.h"
#include "dataplane/store/object_buffer.h"

/* Worker to control: a hit. */
struct access {
	struct guoid guoid;
	uint32_t size : 17;
	uint32_t priority : 3;
};

/* Control to worker: how a verification or a recall has ended. */
struct verdict {
	struct ticket ticket;
	struct object_buffer *buffer; /* Verified bytes, now the worker's to free. Or NULL, and: */
	bool is_in_memory; /* the object has just entered the store; otherwise it has failed. */
};
