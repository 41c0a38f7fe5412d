/* Fills one policy with objects of 1 KiB, then times it as the control thread would drive it. */
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "lib/error/log.h"
#include "lib/policy/policy.h"
#include "lib/random/zipf.h"
#include "lib/text/units.h"

#define OBJECT_BYTES 1024
#define BATCH	     32
/* The load has four times as many objects as fit, so that evictions are part of the work. */
#define POPULATION_FACTOR 4
#define ZIPF_EXPONENT	  0.8

static double processor_seconds(void)
{
	struct timespec time;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static size_t allocated_bytes(void)
{
	struct mallinfo2 heap = mallinfo2();

	return heap.uordblks + heap.hblkhd;
}

/* Returns the number of hits. */
static uint64_t replay(struct policy *policy, const uint32_t *ranks, uint64_t count)
{
	uint64_t hits = 0;

	for (uint64_t done = 0; done + BATCH <= count; done += BATCH) {
		struct policy_request batch[BATCH];

		for (int i = 0; i < BATCH; i++)
			batch[i] = (struct policy_request){.id = hash_mix(ranks[done + i]),
							   .size = OBJECT_BYTES};
		policy_prefetch(policy, batch, BATCH);
		for (int i = 0; i < BATCH; i++)
			hits += policy_request(policy, &batch[i]) == POLICY_HIT;
	}
	return hits;
}

static uint32_t *draw_ranks(uint32_t population, uint64_t count)
{
	struct zipf *zipf = zipf_create(population, ZIPF_EXPONENT);
	uint32_t *ranks = zipf ? calloc(count, sizeof(*ranks)) : NULL;
	struct random random = random_seeded(1);

	for (uint64_t i = 0; ranks && i < count; i++)
		ranks[i] = zipf_draw(zipf, &random);
	if (zipf)
		zipf_free(zipf);
	return ranks;
}

static int measure(const char *name, uint32_t objects, const uint32_t *ranks, uint64_t warming,
		   uint64_t timed, struct error *error)
{
	const struct policy_parameters parameters = {.name = name,
						     .capacity_bytes =
							     (uint64_t)objects * OBJECT_BYTES,
						     .most_objects = objects};
	size_t before = allocated_bytes();
	struct policy *policy = policy_create(&parameters, error);

	if (!policy)
		return -1;
	replay(policy, ranks, warming);

	uint32_t held = policy_usage(policy).objects;
	double start = processor_seconds();
	uint64_t hits = replay(policy, ranks + warming, timed);
	double seconds = processor_seconds() - start;

	printf("{\"objects\": %u, \"allocated_bytes\": %zu, \"declared_bytes\": %zu, "
	       "\"accesses_a_second\": %.0f, \"hit_ratio\": %.4f}\n",
	       held, allocated_bytes() - before, policy_memory_bytes(&parameters),
	       (double)timed / seconds, (double)hits / (double)timed);
	policy_free(policy);
	return 0;
}

int main(int argc, char **argv)
{
	struct error error = {"usage: wayside-policy-bench POLICY OBJECTS TIMED_REQUESTS"};
	uint64_t objects, timed;

	if (argc != 4 || parse_count(argv[2], 1, 100000000, &objects, &error) < 0 ||
	    parse_count(argv[3], BATCH, UINT32_MAX, &timed, &error) < 0) {
		log_error("%s", error.message);
		return EXIT_USAGE;
	}

	uint64_t warming = POPULATION_FACTOR * objects;
	uint32_t *ranks = draw_ranks(POPULATION_FACTOR * objects, warming + timed);
	int status = ranks ? measure(argv[1], objects, ranks, warming, timed, &error) : -1;

	if (status < 0)
		log_error("%s", ranks ? error.message : "not enough memory for the requests");
	free(ranks);
	return status < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
