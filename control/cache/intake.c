/* The cache's end of the workers' rings. */
#include <unistd.h>

#include "control/cache/state.h"
#include "control/cache/verifier.h"
#include "dataplane/cache/events.h"
#include "dataplane/worker/worker.h"

#define ACCESS_BATCH   64
#define ACCESS_BATCHES 8
#define OBJECT_BATCH   32
#define RECALL_BATCH   64

#define VERIFIER_PAUSE_US 50

/* A crowd that starts together says less about the future than as many requests spread out. */
#define MAX_FOLLOWERS_COUNTED 3

/* A worker whose ring is full gets no verdict, and its own timer ends the wait. */
static void send_verdict(struct cache *cache, struct verdict verdict)
{
	struct rte_ring *ring = cache->dataplane->workers[verdict.ticket.worker]->rings.verdicts;

	if (rte_ring_sp_enqueue_elem(ring, &verdict, sizeof(verdict)) < 0)
		object_buffer_return(verdict.buffer);
}

static void judge(void *context, struct object_buffer *buffer, bool matches)
{
	struct cache *cache = context;
	struct cache_object object = {
		.guoid = buffer->guoid,
		.data = buffer->data,
		.size = buffer->size,
		.retrieval_us = buffer->retrieval_us,
		.priority = buffer->priority,
		.hops = buffer->hops,
		.source = SOURCE_ORIGIN,
	};

	cache->verifying--;
	if (!matches) {
		cache->counters.hash_mismatches++;
		send_verdict(cache, (struct verdict){.ticket = buffer->ticket});
		object_buffer_return(buffer);
		return;
	}
	cache->counters.verified_bytes += buffer->size;
	if (cache_offer_passing(cache, &object))
		for (unsigned i = 0; i < buffer->followers && i < MAX_FOLLOWERS_COUNTED; i++)
			cache_touch(cache, &object.guoid, object.priority, object.hops);
	send_verdict(cache, (struct verdict){.ticket = buffer->ticket, .buffer = buffer});
}

static unsigned submit_objects(struct cache *cache, struct worker *worker)
{
	struct object_buffer *buffers[OBJECT_BATCH];
	unsigned count = rte_ring_sc_dequeue_burst(worker->rings.finished, (void **)buffers,
						   OBJECT_BATCH, NULL);

	verifier_submit(cache->verifier, buffers, count);
	cache->verifying += count;
	return count;
}

static unsigned take_objects(struct cache *cache, struct worker *worker)
{
	unsigned count = submit_objects(cache, worker);

	return count + verifier_collect(cache->verifier, judge, cache);
}

/* Nothing is collected until all is submitted, so the number of buffers bounds the wait. */
void cache_finish_verifying(struct cache *cache)
{
	for (unsigned i = 0; i < cache->dataplane->worker_count; i++)
		while (submit_objects(cache, cache->dataplane->workers[i]) == OBJECT_BATCH)
			continue;
	while (cache->verifying > 0)
		if (verifier_collect(cache->verifier, judge, cache) == 0)
			usleep(VERIFIER_PAUSE_US);
}

static unsigned take_accesses(struct cache *cache, struct worker *worker)
{
	struct policy_request requests[ACCESS_BATCH];
	struct access accesses[ACCESS_BATCH];
	unsigned count = rte_ring_sc_dequeue_burst_elem(worker->rings.accesses, accesses,
							sizeof(*accesses), ACCESS_BATCH, NULL);

	for (unsigned i = 0; i < count; i++)
		requests[i] = (struct policy_request){
			.id = guoid_hash(&accesses[i].guoid, &cache->secret),
			.size = accesses[i].size,
			.priority = accesses[i].priority,
		};
	policy_prefetch(cache->policy, requests, count);
	for (unsigned i = 0; i < count; i++) {
		policy_touch(cache->policy, &requests[i]);
		NOTIFY(cache, accessed, &accesses[i].guoid, accesses[i].size, accesses[i].priority);
	}
	cache->counters.accesses += count;
	return count;
}

static unsigned take_recalls(struct cache *cache, struct worker *worker)
{
	struct recall recalls[RECALL_BATCH];
	unsigned count = rte_ring_sc_dequeue_burst_elem(worker->rings.recalls, recalls,
							sizeof(*recalls), RECALL_BATCH, NULL);

	for (unsigned i = 0; i < count; i++) {
		enum source source = recalls[i].ticket.source;

		cache->recall_handlers[source](cache->dataplane->hooks.sources[source].context,
					       &recalls[i]);
	}
	return count;
}

unsigned cache_take_in(void *context)
{
	struct cache *cache = context;
	unsigned work = 0;

	for (unsigned i = 0; i < cache->dataplane->worker_count; i++) {
		struct worker *worker = cache->dataplane->workers[i];
		unsigned batches = 0;

		/* Hits first, so that no object is evicted with its last hit still on the way. */
		while (batches < ACCESS_BATCHES && take_accesses(cache, worker) == ACCESS_BATCH)
			batches++;
		work += batches + take_recalls(cache, worker) + take_objects(cache, worker);
	}
	store_reclaim(cache->dataplane->store);
	return work;
}

void cache_add_source(struct cache *cache, enum source which, const struct recall_source *source,
		      recall_handler *handler)
{
	cache->dataplane->hooks.sources[which] = *source;
	cache->recall_handlers[which] = handler;
}

/* NULL if no buffer is free, which the worker takes for a failure. */
static struct object_buffer *copy_for_worker(struct cache *cache, const struct cache_object *object)
{
	struct object_buffer *buffer = object_buffer_take(cache->dataplane->buffers, object->size);

	if (buffer) {
		buffer->guoid = object->guoid;
		buffer->is_relayed = object->source == SOURCE_ORIGIN;
		memcpy(buffer->data, object->data, object->size);
	}
	return buffer;
}

void cache_answer(struct cache *cache, struct ticket ticket, const struct cache_object *object,
		  bool keep)
{
	struct verdict verdict = {.ticket = ticket};

	if (object && keep && cache_offer(cache, object))
		verdict.is_in_memory = !ticket.needs_bytes && object->source != SOURCE_ORIGIN;
	if (object && !verdict.is_in_memory)
		verdict.buffer = copy_for_worker(cache, object);
	send_verdict(cache, verdict);
}
