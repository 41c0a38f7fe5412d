#include "lib/trace/generator.h"

#include <stdlib.h>

#include "lib/random/zipf.h"

#define ZIPF_EXPONENT	   0.8
#define MOST_BYTES	   65536
#define REQUESTS_AN_OBJECT 5

struct generator {
	enum generator_kind kind;
	uint32_t objects;
	uint64_t first_name; /* differs by seed and kind, so that no two generators share objects */
	uint64_t requests;
	struct random random;
	struct zipf *zipf;
};

struct generator *generator_create(enum generator_kind kind, uint32_t objects, uint64_t seed)
{
	struct generator *generator = objects ? calloc(1, sizeof(*generator)) : NULL;

	if (!generator)
		return NULL;
	generator->kind = kind;
	generator->objects = objects;
	generator->random = random_seeded(hash_mix(seed) + kind);
	generator->first_name = random_next(&generator->random);
	if (kind == GENERATOR_ZIPF && !(generator->zipf = zipf_create(objects, ZIPF_EXPONENT))) {
		free(generator);
		return NULL;
	}
	return generator;
}

void generator_free(struct generator *generator)
{
	if (generator && generator->zipf)
		zipf_free(generator->zipf);
	free(generator);
}

static struct trace_request object(const struct generator *generator, uint64_t number,
				   uint32_t least_bytes, uint32_t most_bytes)
{
	uint64_t id = hash_mix(generator->first_name + number);

	return (struct trace_request){
		.id = id,
		.size = least_bytes + hash_mix(~id) % (most_bytes - least_bytes + 1),
	};
}

struct trace_request generator_next(struct generator *generator)
{
	uint64_t now = generator->requests++;
	uint64_t any = random_below(&generator->random, generator->objects);

	switch (generator->kind) {
	case GENERATOR_ZIPF:
		return object(generator, zipf_draw(generator->zipf, &generator->random), 1,
			      MOST_BYTES);
	case GENERATOR_UNIFORM:
		return object(generator, any, 1, MOST_BYTES);
	case GENERATOR_LOOP:
		return object(generator, now % generator->objects, 1, MOST_BYTES);
	case GENERATOR_RECENT:
		break;
	}

	return object(generator, now / REQUESTS_AN_OBJECT + any, MOST_BYTES / 2, MOST_BYTES);
}
