#include "dataplane/cache/hits.h"

#include <rte_prefetch.h>

#include "dataplane/cache/events.h"
#include "dataplane/cache/reply.h"
#include "dataplane/cache/reply_headers.h"
#include "lib/time/clock.h"

/* By now the client has asked again, or given up. */
#define DEFERRAL_LIMIT_NS NS_PER_SECOND

static bool may_answer(const struct worker *worker, struct packet *request)
{
	if (packet_otp(request)->flags & OTP_NO_CACHE ||
	    !worker->egresses[request->port].port->serves_clients)
		request->flags |= PACKET_BYPASS;
	else if (!client_may_be_served(worker, request) ||
		 reply_mtu(worker, request) < SMALLEST_REPLY_MTU)
		request->flags |= PACKET_REFUSED;
	return !(request->flags & (PACKET_BYPASS | PACKET_REFUSED));
}

/* Only its table or first line: the rest would stall here, and comes as the reply is built. */
static void prefetch_object(uint64_t locator, uint8_t *base)
{
	const uint8_t *bytes = locator_bytes(locator, base);
	uint32_t size = locator_size(locator);

	if (locator & LOCATOR_TABLE)
		size = otp_segment_count(size) * sizeof(uint64_t);
	else
		size = RTE_MIN(size, (uint32_t)RTE_CACHE_LINE_SIZE);
	for (uint32_t at = 0; at < size; at += RTE_CACHE_LINE_SIZE)
		rte_prefetch0(bytes + at);
}

void look_up_objects(struct worker *worker, struct burst *burst, struct lookup *lookup)
{
	const struct store *store = worker->dataplane->store;
	const struct guoid *guoids[BURST_SIZE];
	uint8_t *base = store_base(store);
	unsigned count = 0;

	for (unsigned i = 0; i < burst->otp_count; i++) {
		struct packet *packet = &burst->packets[burst->otp[i]];

		if (packet->kind != PACKET_REQUEST || !packet->frame || !may_answer(worker, packet))
			continue;
		guoids[count] = &packet_otp(packet)->guoid;
		lookup->requests[count++] = packet;
	}
	lookup->count = count;
	lookup->found = count ? store_look_up(store, guoids, count, lookup->locators) : 0;
	for (uint64_t found = lookup->found; found; found &= found - 1)
		prefetch_object(lookup->locators[__builtin_ctzll(found)], base);
}

/*
 * A small table remembers who has lately read what, with one bit for having read the start. A
 * client's further ranges then count as the same access, until it asks for the start again.
 */
bool starts_reading(struct worker *worker, const struct packet *request, uint64_t segments)
{
	const struct hash_secret *secret = &worker->dataplane->secret;
	struct ip_address client = packet_source(request);
	uint64_t hash =
		hash_pair(guoid_hash(&packet_otp(request)->guoid, secret),
			  ip_address_hash(&client, secret) ^ packet_udp(request)->src_port, secret);
	uint32_t *recent = &worker->recent_reads[hash % RECENT_READS];
	uint32_t reader = (uint32_t)(hash >> 32) & ~1U;
	uint32_t start = segments & 1;
	bool is_new = (*recent & ~1U) != reader || (*recent & start);

	*recent = is_new ? reader | start : *recent | start;
	return is_new;
}

static void report_accesses(struct worker *worker, const struct reply *replies, unsigned count)
{
	struct access accesses[BURST_SIZE];
	unsigned access_count = 0;

	for (unsigned i = 0; i < count; i++) {
		const struct reply *reply = &replies[i];
		const struct otp_header *header = packet_otp(reply->request);

		if (reply->request->flags & PACKET_COUNTED)
			continue;
		reply->request->flags |= PACKET_COUNTED;
		worker->counters.hits++;
		if (reply->object_size > OTP_SEGMENT_SIZE &&
		    !starts_reading(worker, reply->request, reply->segments))
			continue;
		accesses[access_count++] = (struct access){
			.guoid = header->guoid,
			.size = reply->object_size,
			.priority = otp_priority(header),
		};
	}
	worker->counters.accesses_shed +=
		access_count - rte_ring_sp_enqueue_burst_elem(worker->rings.accesses, accesses,
							      sizeof(*accesses), access_count,
							      NULL);
}

void defer_reply(struct worker *worker, struct packet *request, uint64_t segments)
{
	struct rte_mbuf *shed =
		deferred_add(worker->deferred[request->port], request, segments, worker->now);

	worker->ports_deferred |= 1U << request->port;
	if (shed) {
		worker->counters.drops[DROP_reply_shed]++;
		rte_pktmbuf_free(shed);
	}
}

static void finish_hits(struct worker *worker, struct reply *replies, unsigned count)
{
	struct rte_mbuf *answered[BURST_SIZE];
	unsigned answered_count = 0;

	for (unsigned i = 0; i < count; i++) {
		if (replies[i].segments)
			defer_reply(worker, replies[i].request, replies[i].segments);
		else
			answered[answered_count++] = packet_take(replies[i].request, FATE_hit);
	}
	rte_pktmbuf_free_bulk(answered, answered_count);
	histogram_add(&worker->counters.hit_latency, worker_ns(worker, rte_rdtsc() - worker->now),
		      answered_count);
}

void answer_hits(struct worker *worker, const struct lookup *lookup)
{
	bool is_metered = worker->settings->clients.bits_per_second > 0;
	struct reply replies[BURST_SIZE];
	uint32_t ports = 0;
	unsigned count = 0;

	for (uint64_t found = lookup->found; found; found &= found - 1) {
		unsigned i = __builtin_ctzll(found);
		struct packet *request = lookup->requests[i];
		uint32_t size = locator_size(lookup->locators[i]);
		uint64_t segments;

		/* The routing stages have had their say since the lookup. */
		if (!request->frame || request->flags & (PACKET_BYPASS | PACKET_REFUSED))
			continue;
		segments = otp_requested_segments(packet_otp(request), size);
		if (!segments) {
			request->flags |=
				PACKET_RELEASED; /* A bad range is the origin's to refuse. */
			continue;
		}
		if (is_metered) {
			if (!client_may_be_served(worker, request)) {
				request->flags |= PACKET_REFUSED;
				continue;
			}
			client_charge(worker, request, otp_segments_size(segments, size));
		}
		ports |= 1U << request->port;
		replies[count++] = (struct reply){
			.request = request,
			.segments = segments,
			.object_size = size,
			.locator = lookup->locators[i],
		};
	}
	if (count == 0)
		return;

	report_accesses(worker, replies, count);
	/* Where replies are already waiting, these take their place in the line. */
	if (!(ports & worker->ports_deferred))
		send_replies(worker, replies, count);
	finish_hits(worker, replies, count);
}

/* Returns the object's locator, or 0 after disposing of a reply that can no longer be sent. */
static uint64_t find_again(struct worker *worker, struct deferred_replies *deferred,
			   struct deferred_reply *waiting)
{
	uint64_t locator =
		store_find(worker->dataplane->store, &packet_otp(&waiting->request)->guoid);
	bool is_late = worker->now - waiting->since > worker_cycles(worker, DEFERRAL_LIMIT_NS);

	if (locator && !is_late)
		return locator;
	deferred_remove(deferred, waiting);
	if (is_late)
		worker_drop(worker, &waiting->request, DROP_reply_shed);
	else
		worker_handle_again(worker, &waiting->request);
	return 0;
}

static unsigned resume_port(struct worker *worker, unsigned port)
{
	struct deferred_replies *deferred = worker->deferred[port];
	struct deferred_reply *next[BURST_SIZE];
	struct reply replies[BURST_SIZE];
	unsigned peeked = deferred_peek(deferred, next, BURST_SIZE);
	unsigned count = 0, progress = 0, finished = 0;

	for (unsigned i = 0; i < peeked; i++) {
		uint64_t locator = find_again(worker, deferred, next[i]);

		if (!locator)
			continue;
		replies[count] = (struct reply){
			.request = &next[i]->request,
			.segments = next[i]->segments,
			.object_size = locator_size(locator),
			.locator = locator,
		};
		next[count++] = next[i];
	}
	send_replies(worker, replies, count);

	for (unsigned i = 0; i < count; i++) {
		progress += replies[i].sent != 0;
		next[i]->segments = replies[i].segments;
		if (next[i]->segments)
			continue;
		histogram_add(&worker->counters.hit_latency,
			      worker_ns(worker, worker->now - next[i]->since), 1);
		deferred_remove(deferred, next[i]);
		rte_pktmbuf_free(next[i]->request.frame);
		finished++;
	}
	if (peeked < BURST_SIZE && finished == count)
		worker->ports_deferred &= ~(1U << port);
	return progress;
}

unsigned resume_replies(struct worker *worker)
{
	unsigned progress = 0;

	for (uint32_t ports = worker->ports_deferred; ports; ports &= ports - 1)
		progress += resume_port(worker, __builtin_ctz(ports));
	return progress;
}

void discard_replies(struct worker *worker)
{
	for (; worker->ports_deferred; worker->ports_deferred &= worker->ports_deferred - 1) {
		struct deferred_replies *deferred =
			worker->deferred[__builtin_ctz(worker->ports_deferred)];
		struct deferred_reply *reply;

		while (deferred_peek(deferred, &reply, 1)) {
			deferred_remove(deferred, reply);
			rte_pktmbuf_free(reply->request.frame);
		}
	}
}
