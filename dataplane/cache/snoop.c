/* Learning from the replies that pass. */
#include "dataplane/cache/misses.h"
#include "dataplane/cache/waiters.h"
#include "dataplane/packet/checksums.h"
#include "lib/time/clock.h"

/* The fetches that a burst has brought segments for. Their waiters are fed once, at its end. */
struct news {
	unsigned count;
	struct fetch *fetches[BURST_SIZE];
};

static struct leader *addressee(const struct worker *worker, const struct fetch *fetch,
				const struct packet *reply)
{
	struct client client = client_of(reply);
	struct leader *leader = leader_find(fetch, &client);

	/* In a bridge, what comes from the client's own side does not come from the origin. */
	if (leader && leader->port == reply->port && !worker->dataplane->is_router)
		return NULL;
	return leader;
}

static bool is_outstanding(const struct fetch *fetch)
{
	const struct leader *leader;

	SLIST_FOREACH (leader, &fetch->leaders, link)
		if (leader->outstanding & otp_all_segments(fetch_size_bound(fetch)))
			return true;
	return false;
}

static void start_over(struct worker *worker, struct fetch *fetch)
{
	release_waiters(worker, fetch);
	object_buffer_return(fetch_give_up_buffer(worker, fetch));
}

/* Returns whether the fetch has a buffer for this DATA. If not, it only passes from now on. */
static bool prepare_copy(struct worker *worker, struct fetch *fetch,
			 const struct otp_header *header)
{
	/* One of two sizes is a lie. Believing the later one lets an honest retry succeed. */
	if (fetch->buffer && fetch->size != otp_length(header))
		start_over(worker, fetch);
	fetch->size = otp_length(header);

	if (!(header->flags & OTP_NO_CACHE)) {
		if (fetch->buffer || fetch_take_buffer(worker, fetch)) {
			if (fetch->state == FETCH_PASSING)
				fetch->state = FETCH_OPEN;
			return true;
		}
		worker->counters.uncopied += fetch->state != FETCH_PASSING;
	}
	if (fetch->state != FETCH_PASSING)
		start_over(worker, fetch);
	fetch->state = FETCH_PASSING;
	return false;
}

static void copy_data(struct worker *worker, struct fetch *fetch, struct leader *leader,
		      struct packet *data, struct news *news)
{
	const struct otp_header *header = packet_otp(data);
	uint64_t segments = otp_carried_segments(header, data->payload_size);

	worker->counters.miss_bytes += data->payload_size;
	leader->outstanding &= ~segments;
	leader->heard_at = worker->now;
	fetch_touch(worker, fetch);
	if (fetch->state == FETCH_VERIFYING || fetch->state == FETCH_SERVING)
		return;
	/* The hash would catch damage, but not before waiters got it under a fresh checksum. */
	if (!TAILQ_EMPTY(&fetch->waiters) && !checksums_are_valid(data))
		return;
	if (!prepare_copy(worker, fetch, header)) {
		if (!fetch->has_news && !is_outstanding(fetch))
			fetch_close(worker, fetch);
		return;
	}

	data->fate = FATE_copied;
	if (TAILQ_EMPTY(&fetch->waiters))
		object_buffer_stream(fetch->buffer, otp_offset(header), packet_payload(data),
				     data->payload_size);
	else
		memcpy(fetch->buffer->data + otp_offset(header), packet_payload(data),
		       data->payload_size);
	fetch->buffer->hops = header->hops;
	if (segments & ~fetch->arrived && !fetch->has_news) {
		fetch->has_news = true;
		news->fetches[news->count++] = fetch;
	}
	fetch->arrived |= segments;
}

static void heed_nack(struct worker *worker, struct fetch *fetch, struct leader *leader,
		      const struct packet *nack)
{
	uint64_t refused = otp_requested_segments(packet_otp(nack), OTP_MAX_OBJECT_SIZE);

	leader->asked &= ~refused;
	leader->outstanding &= ~refused;
	if (!leader->asked)
		leader_remove(worker, fetch, leader);
	if (fetch->state != FETCH_OPEN && fetch->state != FETCH_PASSING)
		return;

	release_waiters(worker, fetch);
	if (SLIST_EMPTY(&fetch->leaders) && !fetch->buffer && !fetch->has_news)
		fetch_close(worker, fetch);
}

static void send_for_verification(struct worker *worker, struct fetch *fetch)
{
	uint64_t elapsed_ns = worker_ns(worker, worker->now - fetch->started_at);
	struct object_buffer *buffer = fetch_give_up_buffer(worker, fetch);

	histogram_add(&worker->counters.fetch_latency, elapsed_ns, 1);
	fetch->state = FETCH_VERIFYING;
	buffer->ticket = fetch_issue_ticket(worker, fetch, SOURCE_ORIGIN);
	buffer->guoid = fetch->key.guoid;
	buffer->retrieval_us = RTE_MIN(elapsed_ns / NS_PER_MICROSECOND, UINT32_MAX);
	buffer->followers = fetch->followers;
	buffer->priority = fetch->priority;
	rte_wmb(); /* A ring orders only ordinary stores, and not streamed ones. */
	/* The ring has room for every buffer that there is. */
	rte_ring_sp_enqueue(worker->rings.finished, buffer);
}

static void spread_news(struct worker *worker, struct fetch *fetch)
{
	fetch->has_news = false;
	feed_waiters(worker, fetch);
	note_progress(worker, fetch);
	if (fetch->arrived == otp_all_segments(fetch->size))
		send_for_verification(worker, fetch);
}

/* Whether two replies came the same way, about one object, between the same two sockets. */
static bool is_same_exchange(const struct packet *a, const struct packet *b)
{
	return a->port == b->port && a->ip_version == b->ip_version &&
	       packet_vlan(a) == packet_vlan(b) &&
	       guoid_equal(&packet_otp(a)->guoid, &packet_otp(b)->guoid) &&
	       packet_udp(a)->src_port == packet_udp(b)->src_port &&
	       packet_udp(a)->dst_port == packet_udp(b)->dst_port &&
	       (a->ip_version == 4 ? memcmp(packet_addresses(a), packet_addresses(b), 8)
				   : memcmp(packet_addresses(a), packet_addresses(b), 32)) == 0;
}

void copy_passing_data(struct worker *worker, struct burst *burst)
{
	const struct packet *copied = NULL; /* While set, `fetch` and `leader` are its own. */
	struct leader *leader = NULL;
	struct fetch *fetch = NULL;
	struct news news;

	news.count = 0;
	for (unsigned i = 0; i < burst->otp_count && worker->fetches->count > 0; i++) {
		struct packet *packet = &burst->packets[burst->otp[i]];

		if ((packet->kind != PACKET_DATA && packet->kind != PACKET_NACK) ||
		    !packet->frame || packet->flags & PACKET_BYPASS)
			continue;
		if (!copied || !is_same_exchange(copied, packet)) {
			fetch = fetch_find(worker, packet);
			leader = fetch ? addressee(worker, fetch, packet) : NULL;
		}
		if (leader && packet->kind == PACKET_DATA)
			copy_data(worker, fetch, leader, packet, &news);
		else if (leader)
			heed_nack(worker, fetch, leader, packet);
		copied = packet->fate == FATE_copied ? packet : NULL;
	}
	for (unsigned i = 0; i < news.count; i++)
		spread_news(worker, news.fetches[i]);
}
