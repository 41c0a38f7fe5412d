#include "control/cluster/exchange.h"

#include "control/cluster/relay.h"
#include "control/cluster/state.h"
#include "control/cluster/transport.h"

void exchange_send_failed(struct cluster *cluster, member_id to, uint64_t request_id, uint8_t step)
{
	struct wire_message message;

	wire_begin(&message, WIRE_FAILED, NULL, request_id);
	message.failed.step = step;
	transport_send(cluster, membership_find(cluster, to), &message, sizeof(message.failed));
}

void exchange_send_segments(struct cluster *cluster, const struct transfer *transfer,
			    uint64_t wanted)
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

void exchange_ask_again(struct cluster *cluster, const struct transfer *transfer)
{
	struct wire_message message;

	wire_begin(&message, WIRE_RESEND, &transfer->request.guoid, transfer->request.id);
	message.resend =
		(struct wire_resend){transfer->request.hops + 1, htobe64(~transfer->segments)};
	transport_send(cluster, membership_find(cluster, transfer->asked), &message,
		       sizeof(message.resend));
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

	struct transfer *transfer = relay_open(cluster, &request, FOR_PEER);

	if (!transfer) {
		exchange_send_failed(cluster, peer->id, request.id, request.hops);
		return;
	}
	transfer->origin_port = be16toh(message->fetch.origin_port);
	transfer->priority = otp_priority(header);
	relay_route(cluster, transfer);
}

static void take_resend(struct cluster *cluster, const struct peer *peer,
			const struct wire_message *message)
{
	uint64_t id = be64toh(message->header.otp.token);
	const struct transfer *transfer =
		transfer_find(&cluster->transfers, id, message->resend.step);

	if (!transfer)
		exchange_send_failed(cluster, peer->id, id, message->resend.step);
	else if (transfer->stage == STAGE_SENT && transfer->request.from == peer->id)
		exchange_send_segments(cluster, transfer, be64toh(message->resend.segments));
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

void exchange_receive(struct cluster *cluster, struct peer *peer,
		      const struct wire_message *message, size_t body_size)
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
