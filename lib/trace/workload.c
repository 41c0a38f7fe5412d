#include "lib/trace/workload.h"

#include <stdlib.h>

#include "lib/random/zipf.h"

#define ZIPF_EXPONENT	   0.8
#define MOST_BYTES	   65536
#define SMALL_BYTES	   4096
#define REQUESTS_AN_OBJECT 5

struct workload {
	enum workload_kind kind;
	uint32_t objects;
	uint64_t first_name; /* differs by seed and kind, so that no two workloads share objects */
	uint64_t requests;
	struct random random;
	struct zipf *zipf;
};

struct workload *workload_create(enum workload_kind kind, uint32_t objects, uint64_t seed)
{
	struct workload *workload = objects ? calloc(1, sizeof(*workload)) : NULL;

	if (!workload)
		return NULL;
	workload->kind = kind;
	workload->objects = objects;
	workload->random = random_seeded(hash_mix(seed) + kind);
	workload->first_name = random_next(&workload->random);
	if (kind == WORKLOAD_ZIPF && !(workload->zipf = zipf_create(objects, ZIPF_EXPONENT))) {
		free(workload);
		return NULL;
	}
	return workload;
}

void workload_free(struct workload *workload)
{
	if (workload && workload->zipf)
		zipf_free(workload->zipf);
	free(workload);
}

static struct trace_request object(const struct workload *workload, uint64_t number,
				   uint32_t least_bytes, uint32_t most_bytes)
{
	uint64_t id = hash_mix(workload->first_name + number);

	return (struct trace_request){
		.id = id,
		.size = least_bytes + hash_mix(~id) % (most_bytes - least_bytes + 1),
	};
}

struct trace_request workload_next(struct workload *workload)
{
	uint64_t now = workload->requests++;
	uint64_t any = random_below(&workload->random, workload->objects);

	switch (workload->kind) {
	case WORKLOAD_ZIPF:
		return object(workload, zipf_draw(workload->zipf, &workload->random), 1,
			      MOST_BYTES);
	case WORKLOAD_UNIFORM:
		return object(workload, any, 1, MOST_BYTES);
	case WORKLOAD_LOOP:
		return object(workload, now % workload->objects, 1, MOST_BYTES);
	case WORKLOAD_RECENT:
		break;
	}
	if (random_below(&workload->random, 4) == 0)
		return object(workload, ~now, 1, SMALL_BYTES);
	return object(workload, now / REQUESTS_AN_OBJECT + any, MOST_BYTES / 2, MOST_BYTES);
}
