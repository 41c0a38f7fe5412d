#include "control/cluster/relay.h"

#include "control/cache/cache.h"
#include "control/cluster/state.h"
#include "control/cluster/transport.h"

static void send_failed(struct cluster *cluster, member_id to, uint64_t request_id, uint8_t step)
{
	struct wire_message message;

	wire_begin(&message, WIRE_FAILED, NULL, request_id);
	message.failed.step = step;
	transport_send(cluster, membership_find(cluster, to), &message, sizeof(message.failed));
}

static void send_segments(struct cluster *cluster, const struct transfer *transfer, uint64_t wanted)
{
	struct peer *peer = membership_find(cluster, transfer->request.from);
	uint32_t size = transfer->reply.size;
	struct wire_message message;

	wire_begin(&message, WIRE_SEGMENT, &transfer->request.guoid, transfer->request.id);
	message.header.otp.length = htobe32(size);
	message.header.otp.priority = transfer->priority;
	message.segment.step = transfer->request.hops;
	message.segment.hit = transfer->reply.hit;
	memcpy(message.segment.note, transfer->reply.note, SCHEME_NOTE_BYTES);
	for (wanted &= otp_all_segments(size); wanted; wanted &= wanted - 1) {
		uint32_t offset = __builtin_ctzll(wanted) * OTP_SEGMENT_SIZE;
		uint32_t length =
			size - offset < OTP_SEGMENT_SIZE ? size - offset : OTP_SEGMENT_SIZE;

		message.header.otp.offset = htobe32(offset);
		memcpy(message.body + sizeof(message.segment), transfer->data + offset, length);
		transport_send(cluster, peer, &message, sizeof(message.segment) + length);
	}
}

/* A client's request then goes on to the origin, and the worker copies the reply as ever. */
void relay_fail(struct cluster *cluster, struct transfer *transfer)
{
	const struct scheme_request *request = &transfer->request;

	if (transfer->purpose == FOR_CLIENT) {
		host_await_origin(cluster, request);
		cache_answer(cluster->appliance->cache, transfer->ticket, NULL, false);
	} else if (transfer->purpose == FOR_PEER) {
		send_failed(cluster, request->from, request->id, request->hops);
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

void relay_deliver(struct cluster *cluster, struct transfer *transfer)
{
	struct cache *cache = cluster->appliance->cache;
	struct scheme_request *request = &transfer->request;
	uint64_t now_us = cluster_now_us();
	const struct cache_object object = {
		.guoid = request->guoid,
		.data = transfer->data,
		.size = transfer->reply.size,
		.retrieval_us = (uint32_t)(now_us - transfer->started_us),
		.priority = transfer->priority,
		.source = transfer->reply.hit ? SOURCE_PEER : SOURCE_ORIGIN,
	};

	request->held = cache_size_of(cache, &request->guoid) != 0;

	bool keep = transfer->purpose == FOR_SCHEME ||
		    cluster->scheme->reply(cluster->state, request, &transfer->reply, now_us);

	keep &= !request->held;
	if (transfer->purpose == FOR_CLIENT)
		cache_answer(cache, transfer->ticket, &object, keep);
	else if (keep)
		cache_offer(cache, &object);
	if (transfer->purpose == FOR_PEER) {
		send_segments(cluster, transfer, UINT64_MAX);
		transfer_mark_sent(&cluster->transfers, transfer, now_us);
	} else {
		transfer_close(&cluster->transfers, transfer);
	}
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

static struct transfer *open_transfer(struct cluster *cluster, const struct scheme_request *request,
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

void relay_recall(struct cluster *cluster, const struct recall *recall)
{
	struct claim_note note;

	memcpy(&note, recall->note, sizeof(note));

	const struct scheme_request request = {note.request_id, recall->guoid,
					       .origin = recall->origin};
	struct transfer *transfer = open_transfer(cluster, &request, FOR_CLIENT);

	if (!transfer) {
		cache_answer(cluster->appliance->cache, recall->ticket, NULL, false);
		return;
	}
	transfer->ticket = recall->ticket;
	transfer->origin_port = recall->origin_port;
	transfer->priority = recall->priority;

	struct scheme_route route = ask_scheme(cluster, transfer);

	if (note.asked == MEMBER_NONE) {
		follow_route(cluster, transfer, route);
		return;
	}
	await_peer(cluster, transfer, note.asked);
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

	struct transfer *transfer = open_transfer(cluster, request, FOR_SCHEME);

	if (!transfer)
		return;
	transfer->origin_port = cluster->otp_port;
	if (from == MEMBER_NONE)
		origin_fetch(cluster, transfer);
	else if (!ask_peer(cluster, transfer, from))
		relay_fail(cluster, transfer);
}

static void take_fetch(struct cluster *cluster, const struct peer *peer,
		       const struct wire_message *message)
{
	const struct otp_header *header = &message->header.otp;
	struct scheme_request request = {
		.id = be64toh(header->token),
		.guoid = header->guoid,
		.origin = ip_address_from_ipv6(message->fetch.origin),
		.from = peer->id,
		.hops = message->fetch.step,
	};

	memcpy(request.note, message->fetch.note, SCHEME_NOTE_BYTES);
	for (uint8_t hops = 0; hops < request.hops; hops++)
		request.looped |= transfer_find(&cluster->transfers, request.id, hops) != NULL;
	cluster->counters.fetches_received++;
	cluster->counters.loops += request.looped;

	struct transfer *transfer = open_transfer(cluster, &request, FOR_PEER);

	if (!transfer) {
		send_failed(cluster, peer->id, request.id, request.hops);
		return;
	}
	transfer->origin_port = be16toh(message->fetch.origin_port);
	transfer->priority = otp_priority(header);
	follow_route(cluster, transfer, ask_scheme(cluster, transfer));
}

static void take_resend(struct cluster *cluster, const struct peer *peer,
			const struct wire_message *message)
{
	uint64_t id = be64toh(message->header.otp.token);
	const struct transfer *transfer =
		transfer_find(&cluster->transfers, id, message->resend.step);

	if (!transfer)
		send_failed(cluster, peer->id, id, message->resend.step);
	else if (transfer->stage == STAGE_SENT && transfer->request.from == peer->id)
		send_segments(cluster, transfer, be64toh(message->resend.segments));
}

/* The transfer that waits for this peer's answer, or NULL. */
static struct transfer *asker_of(struct cluster *cluster, const struct peer *peer,
				 const struct wire_message *message, uint8_t step)
{
	struct transfer *transfer =
		transfer_find(&cluster->transfers, be64toh(message->header.otp.token), step - 1);

	return transfer && transfer->stage == STAGE_AT_PEER && transfer->asked == peer->id
		       ? transfer
		       : NULL;
}

static void take_segment(struct cluster *cluster, const struct peer *peer,
			 const struct wire_message *message, size_t body_size)
{
	struct transfer *transfer = asker_of(cluster, peer, message, message->segment.step);

	if (!transfer ||
	    !transfer_add_segments(transfer, &message->header.otp,
				   message->body + sizeof(message->segment),
				   body_size - sizeof(message->segment), cluster_now_us()))
		return;
	transfer->reply.hit = message->segment.hit & 1;
	memcpy(transfer->reply.note, message->segment.note, SCHEME_NOTE_BYTES);
	if (relay_verify(cluster, transfer))
		relay_deliver(cluster, transfer);
	else
		relay_fail(cluster, transfer);
}

void relay_receive(struct cluster *cluster, struct peer *peer, const struct wire_message *message,
		   size_t body_size)
{
	uint8_t type = message->header.otp.type;
	struct transfer *transfer;

	if (type == WIRE_FETCH) {
		take_fetch(cluster, peer, message);
	} else if (type == WIRE_SEGMENT) {
		take_segment(cluster, peer, message, body_size);
	} else if (type == WIRE_RESEND) {
		take_resend(cluster, peer, message);
	} else if ((transfer = asker_of(cluster, peer, message, message->failed.step))) {
		cluster->counters.failures++;
		relay_fail(cluster, transfer);
	}
}

static void ask_again(struct cluster *cluster, struct transfer *transfer, uint64_t now_us)
{
	struct wire_message message;

	cluster->counters.resends++;
	transfer->resend_pause_us *= 2;
	transfer->resend_at_us = now_us + transfer->resend_pause_us;
	if (transfer->stage == STAGE_AT_ORIGIN) {
		origin_ask(cluster, transfer);
		return;
	}
	wire_begin(&message, WIRE_RESEND, &transfer->request.guoid, transfer->request.id);
	message.resend =
		(struct wire_resend){transfer->request.hops + 1, htobe64(~transfer->segments)};
	transport_send(cluster, membership_find(cluster, transfer->asked), &message,
		       sizeof(message.resend));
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
