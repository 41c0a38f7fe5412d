#include "dataplane/cache/waiters.h"

#include "dataplane/cache/events.h"
#include "dataplane/cache/hits.h"
#include "dataplane/cache/reply.h"
#include "lib/time/clock.h"

static void start_timer(struct worker *worker, struct waiter *waiter)
{
	const struct fetch *fetch = waiter->fetch;
	uint64_t timeout_ns = worker->settings->hold_timeout_ns;

	/* One list for each timeout, so that appending keeps every list in order. */
	waiter->source = fetch->state == FETCH_RECALLING ? fetch->source : SOURCE_ORIGIN;
	if (waiter->source != SOURCE_ORIGIN)
		timeout_ns = worker->dataplane->hooks.sources[waiter->source].timeout_ms *
			     NS_PER_MILLISECOND;
	waiter->deadline = worker->now + worker_cycles(worker, timeout_ns);
	TAILQ_INSERT_TAIL(&worker->fetches->by_deadline[waiter->source], waiter, by_deadline);
}

static void stop_timer(struct worker *worker, struct waiter *waiter)
{
	TAILQ_REMOVE(&worker->fetches->by_deadline[waiter->source], waiter, by_deadline);
}

/* Frees the request's frame, unless somebody has taken it. */
static void remove_waiter(struct worker *worker, struct waiter *waiter)
{
	rte_pktmbuf_free(packet_take(&waiter->request, FATE_hit));
	stop_timer(worker, waiter);
	TAILQ_REMOVE(&waiter->fetch->waiters, waiter, in_fetch);
	TAILQ_INSERT_HEAD(&worker->fetches->unused_waiters, waiter, in_fetch);
	waiter->fetch->client_count--;
}

static void release(struct worker *worker, struct waiter *waiter)
{
	worker->counters.released += (waiter->request.flags & PACKET_COUNTED) != 0;
	waiter->request.flags |= PACKET_RELEASED;
	worker_handle_again(worker, &waiter->request);
	remove_waiter(worker, waiter);
}

void release_waiters(struct worker *worker, struct fetch *fetch)
{
	while (!TAILQ_EMPTY(&fetch->waiters))
		release(worker, TAILQ_FIRST(&fetch->waiters));
}

/* Has the waiters start over, so that one of them leads and the others wait for that one. */
static void retry_waiters(struct worker *worker, struct fetch *fetch)
{
	struct waiter *waiter;

	while ((waiter = TAILQ_FIRST(&fetch->waiters))) {
		worker_handle_again(worker, &waiter->request);
		remove_waiter(worker, waiter);
	}
}

static struct waiter *find_original(const struct fetch *fetch, const struct packet *request)
{
	const struct otp_header *header = packet_otp(request);
	struct client client = client_of(request);
	struct waiter *waiter;

	TAILQ_FOREACH (waiter, &fetch->waiters, in_fetch) {
		const struct otp_header *held = packet_otp(&waiter->request);
		struct client holder = client_of(&waiter->request);

		if (client_equal(&holder, &client) && held->offset == header->offset &&
		    held->length == header->length)
			break;
	}
	return waiter;
}

bool may_hold(const struct worker *worker, const struct fetch *fetch)
{
	return !TAILQ_EMPTY(&worker->fetches->unused_waiters) &&
	       fetch->client_count < MAX_FETCH_CLIENTS;
}

void hold(struct worker *worker, struct fetch *fetch, struct packet *request, enum fate fate)
{
	struct waiter *waiter = find_original(fetch, request);
	uint64_t wanted = otp_requested_segments(packet_otp(request), fetch_size_bound(fetch));

	if (waiter) {
		/* It keeps its deadline, or a client that repeats itself would never be released.
		 */
		worker->counters.collapsed += !(waiter->request.flags & PACKET_COUNTED);
		rte_pktmbuf_free(waiter->request.frame);
	} else {
		waiter = TAILQ_FIRST(&worker->fetches->unused_waiters);
		TAILQ_REMOVE(&worker->fetches->unused_waiters, waiter, in_fetch);
		TAILQ_INSERT_TAIL(&fetch->waiters, waiter, in_fetch);
		waiter->fetch = fetch;
		start_timer(worker, waiter);
		fetch->client_count++;
		fetch->followers += starts_reading(worker, request, wanted);
	}
	waiter->request = *request;
	waiter->wanted = wanted;
	packet_take(request, fate);
}

void note_progress(struct worker *worker, struct fetch *fetch)
{
	struct waiter *waiter;

	TAILQ_FOREACH (waiter, &fetch->waiters, in_fetch) {
		stop_timer(worker, waiter);
		start_timer(worker, waiter);
	}
}

static void send_to_waiters(struct worker *worker, struct waiter **waiters, struct reply *replies,
			    unsigned count)
{
	send_replies(worker, replies, count);
	for (unsigned i = 0; i < count; i++) {
		uint64_t sent = replies[i].sent;

		client_charge(worker, replies[i].request,
			      otp_segments_size(sent, replies[i].object_size));
		waiters[i]->wanted &= ~sent;
		if (!waiters[i]->wanted)
			remove_waiter(worker, waiters[i]);
	}
}

/* What a full port does not take stays wanted, and goes with the next news or the verdict. */
void feed_waiters(struct worker *worker, struct fetch *fetch)
{
	const struct object_buffer *buffer = fetch->buffer;
	struct waiter *waiters[BURST_SIZE], *waiter, *next;
	struct reply replies[BURST_SIZE];
	unsigned count = 0;

	if (!buffer || TAILQ_EMPTY(&fetch->waiters))
		return;
	for (waiter = TAILQ_FIRST(&fetch->waiters); waiter; waiter = next) {
		uint64_t range = otp_requested_segments(packet_otp(&waiter->request), buffer->size);

		next = TAILQ_NEXT(waiter, in_fetch);
		waiter->wanted &= range;
		/* Its range may start past the end, or its client have used up its rate by now. */
		if (!waiter->wanted || !client_may_be_served(worker, &waiter->request)) {
			release(worker, waiter);
			continue;
		}
		if (!(waiter->wanted & fetch->arrived))
			continue;
		waiters[count] = waiter;
		replies[count++] = (struct reply){
			.request = &waiter->request,
			.segments = waiter->wanted & fetch->arrived,
			.object_size = buffer->size,
			.is_relayed = buffer->is_relayed,
			.bytes = buffer->data,
		};
		if (count == BURST_SIZE) {
			send_to_waiters(worker, waiters, replies, count);
			count = 0;
		}
	}
	send_to_waiters(worker, waiters, replies, count);
}

static void count_answered(struct worker *worker, struct fetch *fetch,
			   const struct object_buffer *buffer)
{
	uint64_t *counters[] = {
		[SOURCE_DISK] = &worker->counters.disk_hits,
		[SOURCE_PEER] = &worker->counters.peer_hits,
		[SOURCE_ORIGIN] = &worker->counters.hits,
	};
	struct waiter *waiter;

	TAILQ_FOREACH (waiter, &fetch->waiters, in_fetch) {
		if (waiter->request.flags & PACKET_COUNTED ||
		    !otp_requested_segments(packet_otp(&waiter->request), buffer->size))
			continue;
		waiter->request.flags |= PACKET_COUNTED;
		++*(buffer->is_relayed ? &worker->counters.misses : counters[fetch->source]);
	}
}

/* Once it is in memory, what a full port did not take queues by priority like any other hit. */
static void defer_waiters(struct worker *worker, struct fetch *fetch)
{
	struct waiter *waiter;

	while ((waiter = TAILQ_FIRST(&fetch->waiters))) {
		client_charge(worker, &waiter->request,
			      otp_segments_size(waiter->wanted, fetch->size));
		defer_reply(worker, &waiter->request, waiter->wanted);
		remove_waiter(worker, waiter);
	}
}

/* Returns whether that was the last of it. */
static bool serve(struct worker *worker, struct fetch *fetch)
{
	count_answered(worker, fetch, fetch->buffer);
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

static void succeed(struct worker *worker, struct fetch *fetch, struct object_buffer *buffer)
{
	if (fetch->state == FETCH_RECALLING)
		histogram_add(&worker->counters.recall_latency,
			      worker_ns(worker, worker->now - fetch->sources_asked_at), 1);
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

unsigned take_verdicts(struct worker *worker)
{
	/* A verdict may cost 64 frames for each waiter, so they are rationed by what they send. */
	const uint64_t byte_limit = worker->counters.hit_bytes + 4 * OTP_MAX_OBJECT_SIZE;
	struct verdict verdict;
	unsigned count = 0;

	while (count < 2 * BURST_SIZE && worker->counters.hit_bytes < byte_limit &&
	       rte_ring_sc_dequeue_elem(worker->rings.verdicts, &verdict, sizeof(verdict)) == 0) {
		struct fetch *fetch = fetch_of_ticket(worker, verdict.ticket);

		/* Generations wrap, so a very late verdict could meet another object's fetch. */
		if (fetch && !verdict.buffer)
			fail(worker, fetch);
		else if (fetch && guoid_equal(&verdict.buffer->guoid, &fetch->key.guoid))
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
	SLIST_FOREACH(leader, &fetch->leaders, link)
	leader->heard_at = 0;
	release(worker, waiter);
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
