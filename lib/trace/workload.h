/* Generated requests, the same for the same seed. Objects are 1 byte to 64 KiB, as in OTP. */
#pragma once

#include "lib/trace/trace.h"

enum workload_kind {
	/* Popularity falls with rank to the power 0.8. Suits policies that count requests. */
	WORKLOAD_ZIPF,
	/* All objects are equally popular, so only their size matters. */
	WORKLOAD_UNIFORM,
	/* Large objects are popular for a short time, among small ones that never return. Suits
	 * LRU. */
	WORKLOAD_RECENT,
	/* The objects in turn, again and again. Defeats LRU unless they all fit. */
	WORKLOAD_LOOP,
};

struct workload;

/* `objects` are in demand at any one time. Returns NULL if that is 0 or memory is short. */
struct workload *workload_create(enum workload_kind kind, uint32_t objects, uint64_t seed);
void workload_free(struct workload *workload);

struct trace_request workload_next(struct workload *workload);
