/* The way of a burst through a worker. Each call takes ownership of all its frames. */
#pragma once

#include "dataplane/worker/worker.h"

/* A request that was held, and what was known about it. */
struct second_pass {
	struct rte_mbuf *frame;
	uint64_t flags;
};

void handle_received(struct worker *worker, const struct port *port, struct rte_mbuf **frames,
		     unsigned count);
void handle_handed_over(struct worker *worker, struct rte_mbuf **frames, unsigned count);
void handle_second_passes(struct worker *worker, const struct second_pass *passes, unsigned count);
