#include "control/cluster/relay.h"

#include "control/cache/cache.h"
#include "control/cluster/exchange.h"
#include "control/cluster/state.h"
#include "control/cluster/transport.h"

/* A client's request then goes on to the origin, and the worker copies the reply as ever. */
void relay_fail(struct cluster *cluster, struct transfer *transfer)
{
	const struct scheme_request *request = &transfer->request;

	if (transfer->purpose == FOR_CLIENT) {
		host_await_origin(cluster, request);
		cache_answer(cluster->appliance->cache, transfer->ticket, NULL, false);
	} else if (transfer->purpose == FOR_PEER) {
		exchange_send_failed(cluster, request->from, request->id, request->hops);
	}
	transfer_close(&cluster->transfers, transfer);
}

bool relay_verify(struct cluster *cluster, const struct transfer *transfer)
{
	bool matches =
		guoid_matches(&transfer->request.guoid, transfer->data, transfer->reply.size);

	cluster->counters.bad_objects += !matches;
	return matches;
}

static struct cache_object object_of(const struct transfer *transfer)
{
	return (struct cache_object){
		.guoid = transfer->request.guoid,
		.data = transfer->data,
		.size = transfer->reply.size,
		.priority = transfer->priority,
		.source = transfer->reply.hit ? SOURCE_PEER : SOURCE_ORIGIN,
	};
}

void relay_deliver(struct cluster *cluster, struct transfer *transfer)
{
	struct cache *cache = cluster->appliance->cache;
	struct scheme_request *request = &transfer->request;
	uint64_t now_us = cluster_now_us();
	struct cache_object object = object_of(transfer);

	object.retrieval_us = (uint32_t)(now_us - transfer->started_us);
	request->held = cache_size_of(cache, &request->guoid) != 0;

	bool keep = transfer->purpose == FOR_SCHEME ||
		    cluster->scheme->reply(cluster->state, request, &transfer->reply, now_us);

	keep &= !request->held;
	if (transfer->purpose == FOR_CLIENT)
		cache_answer(cache, transfer->ticket, &object, keep);
	else if (keep)
		cache_offer(cache, &object);
	if (transfer->purpose == FOR_PEER)
		exchange_send_segments(cluster, transfer, UINT64_MAX);
	if (transfer->purpose == FOR_PEER || object.size > OTP_SEGMENT_SIZE)
		transfer_mark_sent(&cluster->transfers, transfer, now_us);
	else
		transfer_close(&cluster->transfers, transfer);
}

static bool serve(struct cluster *cluster, struct transfer *transfer)
{
	struct cache *cache = cluster->appliance->cache;
	const struct guoid *guoid = &transfer->request.guoid;
	uint32_t size = cache_size_of(cache, guoid);
	uint8_t data[OTP_MAX_OBJECT_SIZE];

	if (!size || !transfer_set_size(transfer, size))
		return false;
	memcpy(transfer->data, data, cache_read(cache, guoid, data));
	cache_touch(cache, guoid, transfer->priority, 0);
	transfer->reply.hit = true;
	cluster->counters.served += transfer->purpose == FOR_PEER;
	relay_deliver(cluster, transfer);
	return true;
}

static void await_peer(struct cluster *cluster, struct transfer *transfer, member_id peer)
{
	transfer->stage = STAGE_AT_PEER;
	transfer->asked = transfer->reply.from = peer;
	transfer_expect(transfer, cluster_now_us());
	cluster->counters.fetches_sent++;
}

static bool ask_peer(struct cluster *cluster, struct transfer *transfer, member_id id)
{
	const struct scheme_request *request = &transfer->request;
	struct peer *peer = membership_find(cluster, id);
	struct wire_message message;

	if (!peer || peer->state != PEER_UP || request->looped || request->hops == SCHEME_MOST_HOPS)
		return false;
	await_peer(cluster, transfer, id);
	transport_send(
		cluster, peer, &message,
		wire_make_fetch(&message, request, transfer->origin_port, transfer->priority));
	return true;
}

static void follow_route(struct cluster *cluster, struct transfer *transfer,
			 struct scheme_route route)
{
	if (route.action == SCHEME_WAIT ||
	    (route.action == SCHEME_SERVE && serve(cluster, transfer)) ||
	    (route.action == SCHEME_PEER && ask_peer(cluster, transfer, route.peer)))
		return;
	if (route.action == SCHEME_REFUSE || transfer->purpose == FOR_CLIENT)
		relay_fail(cluster, transfer);
	else
		origin_fetch(cluster, transfer);
}

struct transfer *relay_open(struct cluster *cluster, const struct scheme_request *request,
			    enum transfer_purpose purpose)
{
	struct transfer *transfer =
		transfer_open(&cluster->transfers, request, purpose, cluster_now_us());

	cluster->counters.overflows += !transfer;
	return transfer;
}

static struct scheme_route ask_scheme(struct cluster *cluster, struct transfer *transfer)
{
	transfer->request.held =
		cache_size_of(cluster->appliance->cache, &transfer->request.guoid) != 0;
	return cluster->scheme->route(cluster->state, &transfer->request, transfer->started_us);
}

void relay_route(struct cluster *cluster, struct transfer *transfer)
{
	follow_route(cluster, transfer, ask_scheme(cluster, transfer));
}

/*
 * A client with a small window asks for an object in parts. If this member did not keep it, each
 * part would bring the whole object across the cluster again, and perhaps across the uplink.
 */
static bool answer_later_part(struct cluster *cluster, const struct recall *recall)
{
	const struct transfer *sent = transfer_find_sent(&cluster->transfers, &recall->guoid);

	if (!sent)
		return false;

	const struct cache_object object = object_of(sent);

	cache_answer(cluster->appliance->cache, recall->ticket, &object, false);
	return true;
}

void relay_recall(struct cluster *cluster, const struct recall *recall)
{
	struct claim_note note;

	memcpy(&note, recall->note, sizeof(note));
	if (note.continues && answer_later_part(cluster, recall))
		return;

	const struct scheme_request request = {note.request_id, recall->guoid,
					       .origin = recall->origin};
	struct transfer *transfer = relay_open(cluster, &request, FOR_CLIENT);

	if (!transfer) {
		cache_answer(cluster->appliance->cache, recall->ticket, NULL, false);
		return;
	}
	transfer->ticket = recall->ticket;
	transfer->origin_port = recall->origin_port;
	transfer->priority = recall->priority;

	struct scheme_route route = ask_scheme(cluster, transfer);

	if (!note.asked) {
		follow_route(cluster, transfer, route);
		return;
	}
	await_peer(cluster, transfer, cluster->membership.peers[note.slot].id);
	cluster->counters.fetches_sent_by_workers++;
}

void relay_resume(struct cluster *cluster, uint64_t request_id, struct scheme_route route,
		  const uint8_t *note)
{
	for (uint8_t hops = 0; hops <= SCHEME_MOST_HOPS; hops++) {
		struct transfer *transfer = transfer_find(&cluster->transfers, request_id, hops);

		if (!transfer || transfer->stage != STAGE_ROUTING)
			continue;
		if (note)
			memcpy(transfer->request.note, note, SCHEME_NOTE_BYTES);
		follow_route(cluster, transfer, route);
		return;
	}
}

void relay_pull(struct cluster *cluster, const struct scheme_request *request, member_id from)
{
	if (cache_size_of(cluster->appliance->cache, &request->guoid))
		return;

	struct transfer *transfer = relay_open(cluster, request, FOR_SCHEME);

	if (!transfer)
		return;
	transfer->origin_port = cluster->otp_port;
	if (from == MEMBER_NONE)
		origin_fetch(cluster, transfer);
	else if (!ask_peer(cluster, transfer, from))
		relay_fail(cluster, transfer);
}

static void ask_again(struct cluster *cluster, struct transfer *transfer, uint64_t now_us)
{
	cluster->counters.resends++;
	transfer->resend_pause_us *= 2;
	transfer->resend_at_us = now_us + transfer->resend_pause_us;
	if (transfer->stage == STAGE_AT_ORIGIN)
		origin_ask(cluster, transfer);
	else
		exchange_ask_again(cluster, transfer);
}

void relay_tick(struct cluster *cluster, uint64_t now_us)
{
	struct transfers *transfers = &cluster->transfers;
	struct transfer *transfer, *next;

	for (transfer = transfer_next(transfers, NULL); transfer; transfer = next) {
		bool has_asked =
			transfer->stage == STAGE_AT_PEER || transfer->stage == STAGE_AT_ORIGIN;

		next = transfer_next(transfers, transfer);
		if (now_us >= transfer->started_us + cluster->timeout_us) {
			cluster->counters.timeouts++;
			relay_fail(cluster, transfer);
		} else if (has_asked && now_us >= transfer->resend_at_us) {
			ask_again(cluster, transfer, now_us);
		}
	}
	while ((transfer = transfer_at(transfers, transfers->sent.oldest)) &&
	       now_us >= transfer->started_us + cluster->timeout_us)
		transfer_close(transfers, transfer);
}
