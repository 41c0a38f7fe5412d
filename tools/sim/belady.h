/*
 * Belady's rule: evict what is requested again last. It admits everything that fits and ignores
 * sizes, so it is a yardstick rather than a bound. It keeps 12 bytes for each request.
 */
#pragma once

#include "lib/container/id_map.h"
#include "tools/sim/simulated_cache.h"

/* Starts zeroed. */
struct belady {
	struct id_map objects;
	struct belady_step *steps;
	size_t count, room;
};

/* Both return 0 or a negative errno. Record the whole trace first. */
int belady_record(struct belady *belady, const struct trace_request *requests, size_t count,
		  struct error *error);
int belady_replay(struct belady *belady, uint64_t capacity_bytes, struct tally *tally,
		  struct error *error);

void belady_free(struct belady *belady);
