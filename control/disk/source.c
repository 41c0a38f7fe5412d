/* The store as the cache sees it: a source of recalled objects, and a taker of verified ones. */
#include <event2/event.h>

#include "control/disk/tier.h"
#include "lib/time/clock.h"

#define RECALL_TIMEOUT_MS 1000

/*
 * Memory hits come by the million, and a sample tells popularity well enough. A lookup costs one
 * unit of attention, and copying an object one for each segment.
 */
#define ATTENTION_PER_TICK 8192

static bool claim(void *context, struct worker *worker, const struct packet *request,
		  struct recall *recall)
{
	const struct disk_tier *tier = context;

	return disk_store_may_hold(tier->store, &recall->guoid);
}

static void promote(const struct disk_recall *recall, const struct disk_object *found)
{
	struct cache_object object = {
		.guoid = found->guoid,
		.data = found->data,
		.size = found->size,
		.retrieval_us = (clock_monotonic_ns() - recall->started_ns) / NS_PER_MICROSECOND,
		.priority = recall->priority,
		.source = SOURCE_DISK,
	};

	cache_answer(recall->tier->cache, recall->ticket, &object, true);
}

static void answer(void *context, const struct disk_object *found)
{
	struct disk_recall *recall = context;
	struct disk_tier *tier = recall->tier;

	if (tier->stopping)
		return;
	if (found)
		promote(recall, found);
	else
		cache_answer(tier->cache, recall->ticket, NULL, false);
	recall->next_unused = tier->unused_recalls;
	tier->unused_recalls = recall;
}

static void read_recalled(void *context, const struct recall *request)
{
	struct disk_tier *tier = context;
	/* There is one more of these than the store takes reads. */
	struct disk_recall *recall = tier->unused_recalls;

	tier->unused_recalls = recall->next_unused;
	recall->ticket = request->ticket;
	recall->priority = request->priority;
	recall->started_ns = clock_monotonic_ns();
	if (disk_store_read(tier->store, &request->guoid, answer, recall) < 0)
		answer(recall, NULL);
	else
		event_active(tier->readable, EV_READ, 0);
}

static void offer_verified(void *context, const struct cache_object *object)
{
	struct disk_tier *tier = context;

	if (object->source != SOURCE_DISK)
		disk_store_offer(tier->store,
				 &(struct disk_object){object->guoid, object->data, object->size,
						       object->priority});
}

/* What memory serves is popular too: it must stay on disk, or get there, to outlast a restart. */
static void follow_hit(void *context, const struct guoid *guoid, uint32_t size, uint8_t priority)
{
	struct disk_tier *tier = context;

	if (tier->attention == 0)
		return;
	tier->attention--;
	if (disk_store_touch(tier->store, guoid) || tier->attention < otp_segment_count(size))
		return;
	tier->attention -= otp_segment_count(size);
	size = cache_read(tier->cache, guoid, tier->object);
	if (size > 0)
		disk_store_offer(tier->store,
				 &(struct disk_object){*guoid, tier->object, size, priority});
}

static int64_t purge(void *context, const struct guoid *guoid, struct error *error)
{
	struct disk_tier *tier = context;

	return disk_store_purge(tier->store, guoid, error);
}

int disk_source_start(struct disk_tier *tier)
{
	struct recall_source source = {
		.claim = claim, .context = tier, .timeout_ms = RECALL_TIMEOUT_MS};
	struct cache_observer observer = {
		.verified = offer_verified,
		.accessed = follow_hit,
		.purge = purge,
		.context = tier,
	};
	int result = cache_observe(tier->cache, &observer);

	if (result < 0)
		return result;
	for (size_t i = 0; i < sizeof(tier->recalls) / sizeof(*tier->recalls); i++) {
		tier->recalls[i] =
			(struct disk_recall){.tier = tier, .next_unused = tier->unused_recalls};
		tier->unused_recalls = &tier->recalls[i];
	}
	cache_add_source(tier->cache, SOURCE_DISK, &source, read_recalled);
	return 0;
}

void disk_source_tick(struct disk_tier *tier)
{
	tier->attention = ATTENTION_PER_TICK;
}
