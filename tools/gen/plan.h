/* The objects of a load, and the order in which they are asked for. */
#pragma once

#include "lib/container/id_map.h"
#include "lib/otp/guoid.h"
#include "lib/random/zipf.h"
#include "lib/trace/trace.h"
#include "tools/gen/options.h"

struct load_object {
	uint64_t id;
	uint32_t number; /* From 0, in the order of making. The most popular comes first. */
	uint32_t size;
	struct guoid guoid;
};

struct load_plan {
	const struct gen_options *options;
	struct id_map objects; /* An object's slot is its number. */
	struct random random;
	struct zipf *zipf;
	struct trace *trace;
	struct trace_request entry; /* What is left of a traced object above 64 KiB. */
	uint64_t requests;
};

struct load_request {
	uint32_t object;
	uint32_t source;
	uint8_t priority;
};

/* Returns 0 or a negative errno. Close it either way. */
int load_plan_open(struct load_plan *plan, const struct gen_options *options, struct error *error);
void load_plan_close(struct load_plan *plan);

/* Returns 1, 0 at the end, or a negative errno. A trace adds objects as it names them. */
int load_plan_next(struct load_plan *plan, struct load_request *request, struct error *error);

static inline const struct load_object *load_plan_object(const struct load_plan *plan,
							 uint32_t number)
{
	return id_map_record(&plan->objects, number);
}

/* Writes the object's `size` bytes. */
void load_plan_content(const struct load_plan *plan, const struct load_object *object,
		       uint8_t *bytes);
