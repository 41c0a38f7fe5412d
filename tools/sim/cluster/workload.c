#include "tools/sim/cluster/workload.h"

#include <errno.h>
#include <stdlib.h>

#include "lib/cluster/carp.h"

/* The 2002 paper gives no exponent; this is the usual one for web proxies. */
#define ZIPF_EXPONENT 0.8

/* Of the 2003 paper's 3,972,000 requests, 864,000 fill and the last 1,500,000 are measured. */
#define FILL_SHARE	(864.0 / 3972)
#define LEARNING_SHARE	(2472.0 / 3972)
#define FILL_RECURRENCE 0.09
#define HOT_SET_SHARE	0.01
/* Not in the paper. It makes about half of scenario 2 reach the origin, as the paper reports. */
#define PEAK_RECURRENCE 0.55

static void choose_hot_spot(struct workload *workload, const struct members *members)
{
	for (uint32_t found = 0; found < workload->objects;) {
		uint64_t id = random_next(&workload->random);
		struct guoid guoid = network_guoid(id);

		if (carp_owner_of(members, &guoid) == members->list[0].id)
			workload->hot_spot[found++] = id;
	}
}

int workload_start(struct workload *workload, const struct members *members, uint64_t seed,
		   struct error *error)
{
	workload->random = random_seeded(seed);
	if (workload->kind == WORKLOAD_ZIPF) {
		workload->zipf = zipf_create(workload->objects, ZIPF_EXPONENT);
		if (!workload->zipf)
			return error_set(error, ENOMEM, "out of memory");
	} else if (workload->kind == WORKLOAD_HOT_SPOT) {
		workload->hot_spot = calloc(workload->objects, sizeof(*workload->hot_spot));
		if (!workload->hot_spot)
			return error_set(error, ENOMEM, "out of memory");
		choose_hot_spot(workload, members);
	}
	return 0;
}

void workload_stop(struct workload *workload)
{
	zipf_free(workload->zipf);
	free(workload->hot_spot);
}

/* The working set is the newest objects, as many as the fill brought. The hot set stays put. */
static uint64_t next_of_polygraph(struct workload *workload)
{
	struct random *random = &workload->random;
	bool filling = (double)workload->drawn++ < FILL_SHARE * (double)workload->requests;

	if (filling || !workload->working_set)
		workload->working_set = workload->introduced;
	if (!workload->working_set ||
	    random_fraction(random) >= (filling ? FILL_RECURRENCE : PEAK_RECURRENCE))
		return workload->introduced++;
	if (random_fraction(random) < workload->hot_share)
		return random_below(random,
				    (uint64_t)(HOT_SET_SHARE * (double)workload->working_set) + 1);
	return workload->introduced - 1 - random_below(random, workload->working_set);
}

uint64_t workload_next(struct workload *workload)
{
	if (workload->kind == WORKLOAD_ZIPF)
		return zipf_draw(workload->zipf, &workload->random);
	if (workload->kind == WORKLOAD_HOT_SPOT)
		return workload->hot_spot[random_below(&workload->random, workload->objects)];
	return next_of_polygraph(workload);
}

uint64_t workload_learning_requests(const struct workload *workload)
{
	return (uint64_t)((double)workload->requests *
			  (workload->kind == WORKLOAD_POLYGRAPH ? LEARNING_SHARE : 0.5));
}
