#include "dataplane/cache/verdicts.h"

#include "dataplane/cache/events.h"
#include "dataplane/cache/hits.h"
#include "dataplane/cache/waiters.h"

static void count_answered(struct worker *worker, struct fetch *fetch, bool is_relayed)
{
	uint64_t *counters[] = {
		[SOURCE_DISK] = &worker->counters.disk_hits,
		[SOURCE_PEER] = &worker->counters.peer_hits,
		[SOURCE_ORIGIN] = &worker->counters.hits,
	};
	struct waiter *waiter;

	TAILQ_FOREACH (waiter, &fetch->waiters, in_fetch) {
		if (waiter->request.flags & PACKET_COUNTED ||
		    !otp_requested_segments(packet_otp(&waiter->request), fetch->size))
			continue;
		waiter->request.flags |= PACKET_COUNTED;
		++*(is_relayed ? &worker->counters.misses : counters[fetch->source]);
	}
}

/* Once it is in memory, what a full port did not take queues by priority like any other hit. */
static void defer_waiters(struct worker *worker, struct fetch *fetch)
{
	struct waiter *waiter;

	while ((waiter = TAILQ_FIRST(&fetch->waiters))) {
		if (!waiter_may_be_fed(worker, waiter, fetch->size)) {
			waiter_release(worker, waiter);
			continue;
		}
		client_charge(worker, &waiter->request,
			      otp_segments_size(waiter->wanted, fetch->size));
		defer_reply(worker, &waiter->request, waiter->wanted);
		waiter_remove(worker, waiter);
	}
}

/* Returns whether that was the last of it. */
static bool serve(struct worker *worker, struct fetch *fetch)
{
	count_answered(worker, fetch, fetch->buffer->is_relayed);
	feed_waiters(worker, fetch);
	if (!TAILQ_EMPTY(&fetch->waiters)) {
		if (fetch->buffer->is_relayed ||
		    !store_find(worker->dataplane->store, &fetch->key.guoid))
			return false;
		defer_waiters(worker, fetch);
	}
	fetch_close(worker, fetch);
	return true;
}

static void time_recall(struct worker *worker, const struct fetch *fetch)
{
	histogram_add(&worker->counters.recall_latency,
		      worker_ns(worker, worker->now - fetch->sources_asked_at), 1);
}

static void succeed_from_memory(struct worker *worker, struct fetch *fetch)
{
	uint64_t locator = store_find(worker->dataplane->store, &fetch->key.guoid);

	if (!locator) {
		retry_waiters(worker, fetch);
		fetch->state = FETCH_OPEN;
		fetch->needs_bytes = true;
		return;
	}
	time_recall(worker, fetch);
	fetch->size = locator_size(locator);
	count_answered(worker, fetch, false);
	defer_waiters(worker, fetch);
	fetch_close(worker, fetch);
}

static void succeed(struct worker *worker, struct fetch *fetch, struct object_buffer *buffer)
{
	if (fetch->state == FETCH_RECALLING)
		time_recall(worker, fetch);
	fetch_serve_from(worker, fetch, buffer);
	if (!serve(worker, fetch))
		note_progress(worker, fetch);
}

unsigned resume_serving(struct worker *worker)
{
	struct fetch *fetch;
	unsigned count = 0;

	while (count < BURST_SIZE && (fetch = TAILQ_FIRST(&worker->fetches->serving))) {
		if (!serve(worker, fetch)) {
			/* To the back, so that one full port does not hold up the others. */
			TAILQ_REMOVE(&worker->fetches->serving, fetch, in_serving);
			TAILQ_INSERT_TAIL(&worker->fetches->serving, fetch, in_serving);
			break;
		}
		count++;
	}
	return count;
}

static void fail(struct worker *worker, struct fetch *fetch)
{
	retry_waiters(worker, fetch);
	if (fetch->state == FETCH_VERIFYING) {
		fetch_close(worker, fetch);
		return;
	}
	fetch->state = FETCH_OPEN;
	fetch->source++;
	fetch->sources_asked_at = worker->now;
}

/* Generations wrap, so a very late verdict could meet another object's fetch. */
static bool is_object_of(const struct fetch *fetch, const struct object_buffer *buffer)
{
	return guoid_equal(&buffer->guoid, &fetch->key.guoid);
}

unsigned take_verdicts(struct worker *worker)
{
	/* A verdict may cost 64 frames for each waiter, so they are rationed by what they send. */
	const uint64_t byte_limit = worker->counters.hit_bytes + 4 * OTP_MAX_OBJECT_SIZE;
	struct verdict verdict;
	unsigned count = 0;

	while (count < 2 * BURST_SIZE && worker->counters.hit_bytes < byte_limit &&
	       rte_ring_sc_dequeue_elem(worker->rings.verdicts, &verdict, sizeof(verdict)) == 0) {
		struct fetch *fetch = fetch_of_ticket(worker, verdict.ticket);

		if (fetch && verdict.is_in_memory)
			succeed_from_memory(worker, fetch);
		else if (fetch && !verdict.buffer)
			fail(worker, fetch);
		else if (fetch && is_object_of(fetch, verdict.buffer))
			succeed(worker, fetch, verdict.buffer);
		else
			object_buffer_return(verdict.buffer);
		count++;
	}
	return count;
}

static void time_out(struct worker *worker, struct waiter *waiter)
{
	struct fetch *fetch = waiter->fetch;
	struct leader *leader;

	if (fetch->state == FETCH_RECALLING) {
		worker->counters.recall_timeouts++;
		fail(worker, fetch);
		return;
	}
	/* Nobody else should wait for what has just proved to be stuck. */
	if (fetch->state == FETCH_VERIFYING)
		fetch->state = FETCH_PASSING;
	SLIST_FOREACH (leader, &fetch->leaders, link)
		leader->heard_at = 0;
	waiter_release(worker, waiter);
}

unsigned expire_waiters(struct worker *worker)
{
	struct waiter *waiter;
	unsigned count = 0;

	for (unsigned source = 0; source <= SOURCE_ORIGIN; source++) {
		struct waiter_list *timers = &worker->fetches->by_deadline[source];

		while (count < BURST_SIZE && (waiter = TAILQ_FIRST(timers)) &&
		       waiter->deadline <= worker->now) {
			time_out(worker, waiter);
			count++;
		}
	}
	return count;
}
