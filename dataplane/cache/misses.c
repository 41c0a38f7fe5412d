#include "dataplane/cache/misses.h"

#include "dataplane/cache/waiters.h"
#include "lib/time/clock.h"

/* A leader that has been silent for longer than this, and than the hold timeout, has gone. */
#define LEADER_SILENCE_NS NS_PER_SECOND

/* A disk that was still recovering, or a peer that was slow, gets another chance after this. */
#define RECALL_RETRY_NS NS_PER_SECOND

static void count_once(struct packet *request, uint64_t *counter)
{
	*counter += !(request->flags & PACKET_COUNTED);
	request->flags |= PACKET_COUNTED;
}

/* Asks the sources that have not failed this fetch yet. Returns whether one takes it on. */
static bool start_recall(struct worker *worker, struct fetch *fetch, const struct packet *request)
{
	if (fetch->source == SOURCE_ORIGIN && fetch->size == 0 &&
	    worker->now - fetch->sources_asked_at > worker_cycles(worker, RECALL_RETRY_NS))
		fetch->source = 0;
	if (fetch->source < SOURCE_ORIGIN)
		fetch->sources_asked_at = worker->now;

	for (; fetch->source < SOURCE_ORIGIN; fetch->source++) {
		const struct recall_source *source =
			&worker->dataplane->hooks.sources[fetch->source];
		struct recall recall;

		if (!source->claim || rte_ring_full(worker->rings.recalls))
			continue;
		recall = (struct recall){
			.ticket = fetch_issue_ticket(worker, fetch, fetch->source),
			.guoid = fetch->key.guoid,
			.client = packet_source(request),
			.origin = fetch->key.origin,
			.origin_port = rte_be_to_cpu_16(fetch->key.origin_port),
			.priority = otp_priority(packet_otp(request)),
			.hops = packet_otp(request)->hops,
		};
		if (!source->claim(source->context, worker, request, &recall))
			continue;
		rte_ring_sp_enqueue_elem(worker->rings.recalls, &recall, sizeof(recall));
		fetch->state = FETCH_RECALLING;
		return true;
	}
	return false;
}

static bool is_alive(const struct worker *worker, const struct leader *leader)
{
	uint64_t limit_ns = RTE_MAX(LEADER_SILENCE_NS, worker->settings->hold_timeout_ns);

	return leader->heard_at && worker->now - leader->heard_at < worker_cycles(worker, limit_ns);
}

static bool is_abandoned(const struct worker *worker, const struct fetch *fetch)
{
	const struct leader *leader;

	SLIST_FOREACH (leader, &fetch->leaders, link)
		if (is_alive(worker, leader))
			return false;
	return true;
}

/* Whether other clients' fetches have brought, or are about to bring, all that is wanted. */
static bool is_being_fetched(const struct worker *worker, const struct fetch *fetch,
			     const struct client *client, uint64_t wanted)
{
	uint64_t existing = otp_all_segments(fetch_size_bound(fetch));
	const struct leader *leader;
	uint64_t coming = 0;

	SLIST_FOREACH (leader, &fetch->leaders, link) {
		if (!(leader->asked & wanted))
			continue;
		if (client_equal(&leader->client, client))
			return false; /* A retransmission. */
		if (is_alive(worker, leader))
			coming |= leader->outstanding & existing;
	}
	return coming && !(wanted & ~(coming | fetch->arrived));
}

/* Returns whether it has taken the request. */
static bool try_to_hold(struct worker *worker, struct fetch *fetch, struct packet *request,
			const struct client *client, uint64_t wanted)
{
	if (!wanted || request->flags & (PACKET_REFUSED | PACKET_RELEASED) ||
	    fetch->state == FETCH_PASSING || !may_hold(worker, fetch))
		return false;

	if (fetch->state != FETCH_OPEN || start_recall(worker, fetch, request)) {
		/* What it counts as depends on the verdict. */
		hold(worker, fetch, request,
		     fetch->state == FETCH_RECALLING ? FATE_recalled : FATE_collapsed);
		return true;
	}
	if (!is_being_fetched(worker, fetch, client, wanted))
		return false;

	count_once(request, &worker->counters.collapsed);
	hold(worker, fetch, request, FATE_collapsed);
	if (wanted & fetch->arrived)
		feed_waiters(worker, fetch);
	return true;
}

static bool remember(struct worker *worker, struct fetch *fetch, const struct packet *request,
		     const struct client *client, uint64_t wanted)
{
	struct leader *leader = leader_find(fetch, client);

	/* What an abandoned fetch left behind may be wrong, and must not spoil this one. */
	if (fetch->state == FETCH_OPEN && fetch->arrived & wanted && is_abandoned(worker, fetch))
		fetch->arrived &= ~wanted;
	if (!leader)
		leader = leader_add(worker, fetch, client);
	if (!leader)
		return false;
	leader->port = request->port;
	leader->asked |= wanted;
	leader->outstanding |= wanted;
	leader->heard_at = worker->now;
	return true;
}

static void track_miss(struct worker *worker, struct packet *request)
{
	const struct otp_header *header = packet_otp(request);
	struct fetch *fetch = request->flags & PACKET_STRAY ? NULL : fetch_open(worker, request);

	request->fate = FATE_untracked;
	if (fetch) {
		struct client client = client_of(request);
		/* The origin's word on the size is unverified, so a leader's range ignores it. */
		uint64_t range = otp_requested_segments(header, OTP_MAX_OBJECT_SIZE);
		uint64_t wanted = otp_requested_segments(header, fetch_size_bound(fetch));

		fetch->priority = RTE_MAX(fetch->priority, otp_priority(header));
		if (try_to_hold(worker, fetch, request, &client, wanted))
			return;
		if (remember(worker, fetch, request, &client, range))
			request->fate = FATE_miss;
	}

	count_once(request, &worker->counters.misses);
	worker->counters.untracked += request->fate == FATE_untracked;
	if (request->flags & PACKET_REFUSED) {
		worker->counters.refused++;
		request->fate = FATE_refused;
	}
}

void track_misses(struct worker *worker, struct burst *burst)
{
	for (unsigned i = 0; i < burst->otp_count; i++) {
		struct packet *packet = &burst->packets[burst->otp[i]];

		if (packet->kind != PACKET_REQUEST || !packet->frame)
			continue;
		if (packet->flags & PACKET_BYPASS) {
			worker->counters.bypassed++;
			packet->fate = FATE_bypassed;
		} else {
			track_miss(worker, packet);
		}
	}
}
