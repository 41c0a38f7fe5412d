#include "dataplane/cache/waiters.h"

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

void waiter_remove(struct worker *worker, struct waiter *waiter)
{
	rte_pktmbuf_free(packet_take(&waiter->request, FATE_hit));
	stop_timer(worker, waiter);
	TAILQ_REMOVE(&waiter->fetch->waiters, waiter, in_fetch);
	TAILQ_INSERT_HEAD(&worker->fetches->unused_waiters, waiter, in_fetch);
	waiter->fetch->client_count--;
}

void waiter_release(struct worker *worker, struct waiter *waiter)
{
	worker->counters.released += (waiter->request.flags & PACKET_COUNTED) != 0;
	waiter->request.flags |= PACKET_RELEASED;
	worker_handle_again(worker, &waiter->request);
	waiter_remove(worker, waiter);
}

void release_waiters(struct worker *worker, struct fetch *fetch)
{
	while (!TAILQ_EMPTY(&fetch->waiters))
		waiter_release(worker, TAILQ_FIRST(&fetch->waiters));
}

void retry_waiters(struct worker *worker, struct fetch *fetch)
{
	struct waiter *waiter;

	while ((waiter = TAILQ_FIRST(&fetch->waiters))) {
		worker_handle_again(worker, &waiter->request);
		waiter_remove(worker, waiter);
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
		/* It keeps its deadline, or a client that repeats itself would wait for ever. */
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
			waiter_remove(worker, waiters[i]);
	}
}

bool waiter_may_be_fed(const struct worker *worker, struct waiter *waiter, uint32_t object_size)
{
	waiter->wanted &= otp_requested_segments(packet_otp(&waiter->request), object_size);
	return waiter->wanted && client_may_be_served(worker, &waiter->request);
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
		next = TAILQ_NEXT(waiter, in_fetch);
		if (!waiter_may_be_fed(worker, waiter, buffer->size)) {
			waiter_release(worker, waiter);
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
