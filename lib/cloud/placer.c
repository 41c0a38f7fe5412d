/* Watches accesses, updates and evictions on this member, and decides which copies it keeps. */
#include <math.h>

#include "lib/cloud/state.h"

#define USAGE_ROWS_PER_OBJECT 4
#define LEAST_USAGE_ROWS      65536
/* The weight of one eviction in the running means. */
#define EVICTION_WEIGHT (1.0 / 64)
/* A cache emptier than this evicts nothing to take an object in. */
#define FULL_SHARE 0.9

struct usage {
	struct guoid_row row;
	uint64_t counted_us;
	uint64_t stored_us;
	float accesses;
	float updates;
	struct ip_address origin; /* of the last miss */
	struct cloud_note others; /* as of the last lookup */
};

int placer_init(struct placer *placer, size_t capacity_objects, uint64_t seed)
{
	return guoid_table_init(&placer->usage, sizeof(struct usage),
				LEAST_USAGE_ROWS + USAGE_ROWS_PER_OBJECT * capacity_objects, seed);
}

static struct usage *decay(const struct cloud *cloud, struct usage *usage, uint64_t now_us)
{
	if (usage && now_us > usage->counted_us) {
		float kept = exp2f(-(float)(now_us - usage->counted_us) /
				   (float)cloud->settings.half_life_us);

		usage->accesses *= kept;
		usage->updates *= kept;
		usage->counted_us = now_us;
	}
	return usage;
}

static struct usage *find_usage(struct cloud *cloud, const struct guoid *guoid, uint64_t now_us)
{
	return decay(cloud, guoid_table_find(&cloud->placer.usage, guoid), now_us);
}

static struct usage *obtain_usage(struct cloud *cloud, const struct guoid *guoid, uint64_t now_us)
{
	return decay(cloud, guoid_table_obtain(&cloud->placer.usage, guoid), now_us);
}

void placer_count_access(struct cloud *cloud, const struct guoid *guoid, uint64_t now_us)
{
	struct usage *usage = obtain_usage(cloud, guoid, now_us);

	if (usage)
		usage->accesses++;
}

void placer_count_miss(struct cloud *cloud, const struct scheme_request *request, uint64_t now_us)
{
	struct usage *usage = obtain_usage(cloud, &request->guoid, now_us);

	if (!usage)
		return;
	if (!ip_address_equal(&usage->origin, &request->origin))
		usage->updates = 0;
	usage->origin = request->origin;
	usage->accesses += request->from == MEMBER_NONE;
}

void placer_stored(struct cloud *cloud, const struct guoid *guoid, uint64_t now_us)
{
	struct usage *usage = obtain_usage(cloud, guoid, now_us);

	if (usage)
		usage->stored_us = now_us;
}

void placer_evicted(struct cloud *cloud, const struct guoid *guoid, uint64_t now_us)
{
	const struct usage *usage = find_usage(cloud, guoid, now_us);
	struct placer *placer = &cloud->placer;

	if (!usage)
		return;
	double weight = placer->residence_s > 0 ? EVICTION_WEIGHT : 1;

	placer->victim_accesses += weight * (usage->accesses - placer->victim_accesses);
	placer->residence_s +=
		weight * ((double)(now_us - usage->stored_us) / 1e6 - placer->residence_s);
}

uint32_t placer_residence_s(const struct placer *placer)
{
	return placer->residence_s > 0 ? (uint32_t)ceil(placer->residence_s) : UINT32_MAX;
}

static bool is_useful(const struct cloud *cloud, const struct usage *usage)
{
	struct scheme_load load = cloud->host.load(cloud->host.context);
	bool full = (double)load.used_bytes >= FULL_SHARE * (double)load.capacity_bytes;
	struct utility_inputs inputs = {
		.accesses = usage->accesses,
		.updates = usage->updates,
		.victim_accesses = full ? cloud->placer.victim_accesses : 0,
		.copies = usage->others.copies,
		.residence_s = full ? placer_residence_s(&cloud->placer) : UINT32_MAX,
		.other_residence_s = be32toh(usage->others.residence_s),
	};

	return utility_of(&inputs, cloud->settings.weights) > cloud->settings.threshold;
}

bool placer_wants(struct cloud *cloud, const struct guoid *guoid, const struct cloud_note *note,
		  uint64_t now_us)
{
	if (cloud->settings.placement == PLACEMENT_AD_HOC)
		return true;
	if (cloud->settings.placement == PLACEMENT_BEACON)
		return cloud_layout_beacon(&cloud->layout, guoid) == cloud->layout.self;
	struct usage *usage = find_usage(cloud, guoid, now_us);

	if (usage && note)
		usage->others = *note;
	return usage && is_useful(cloud, usage);
}

/* An object never changes, so a document's history moves from each root to the next. */
static void inherit_usage(struct cloud *cloud, struct usage old, const struct guoid *new_root,
			  uint64_t now_us)
{
	struct usage *usage = obtain_usage(cloud, new_root, now_us);

	if (!usage)
		return;
	usage->accesses += old.accesses;
	usage->updates += old.updates + 1;
	usage->origin = old.origin;
	usage->others = old.others;
}

void cloud_renew(void *state, const struct cloud_change *change, uint64_t now_us)
{
	struct cloud *cloud = state;
	const struct scheme_host *host = &cloud->host;
	const struct usage *found = find_usage(cloud, &change->old_root, now_us);

	/* Anybody's record can name any object, so an origin has a say only over its own. */
	if (!found || !ip_address_equal(&found->origin, &change->origin) ||
	    guoid_equal(&change->old_root, &change->new_root))
		return;
	struct usage old = *found;
	bool was_held = host->holds(host->context, &change->old_root);

	guoid_table_remove(&cloud->placer.usage, found);
	if (was_held)
		host->drop(host->context, &change->old_root);
	/* An empty or deleted file has a root of zeros. */
	if (guoid_equal(&change->new_root, &(struct guoid){{0}}) ||
	    host->holds(host->context, &change->new_root))
		return;
	inherit_usage(cloud, old, &change->new_root, now_us);
	if (was_held && placer_wants(cloud, &change->new_root, NULL, now_us))
		host->pull(host->context, &change->new_root, &change->origin, MEMBER_NONE, NULL);
}
