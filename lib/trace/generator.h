/* Generated requests, the same for the same seed. Objects are 1 byte to 64 KiB, as in OTP. */
#pragma once

#include "lib/trace/trace.h"

enum generator_kind {
	/* Popularity falls with rank to the power 0.8. Suits policies that count requests. */
	GENERATOR_ZIPF,
	/* All objects are equally popular, so only their size matters. */
	GENERATOR_UNIFORM,
	/* Large objects, each popular for a short time. Suits
	 * LRU. */
	GENERATOR_RECENT,
	/* The objects in turn, again and again. Defeats LRU unless they all fit. */
	GENERATOR_LOOP,
};

struct generator;

/* `objects` are in demand at any one time. Returns NULL if that is 0 or memory is short. */
struct generator *generator_create(enum generator_kind kind, uint32_t objects, uint64_t seed);
void generator_free(struct generator *generator);

struct trace_request generator_next(struct generator *generator);
