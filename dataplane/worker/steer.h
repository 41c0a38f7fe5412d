/*
 * Handing packets to other workers. RSS parts a request from its reply, and two clients of one
 * object from each other, so each object has one owning worker, chosen by its GUOID. A packet
 * that finds its owner's inbox full stays where it is, and passes the cache by.
 */
#pragma once

#include "dataplane/worker/worker.h"

/*
 * Hands over DATA and NACKs. From a port with too few queues for every worker to get its share,
 * it also spreads requests, and in a router all other IP packets, by their addresses.
 */
void steer_arrivals(struct worker *worker, struct burst *burst, const struct port *port);

/* Hands over the requests that are still there after the hits have been answered. */
void steer_misses(struct worker *worker, struct burst *burst);
