#include "control/cluster/relay.h"
#include "control/cluster/state.h"
#include "control/cluster/transport.h"

/* A request id is a transfer's slot under random bits. */
#define SLOT_MASK    0xffffU
#define MOST_RETRIES 4

static struct origin_token *token_place(struct cluster *cluster, const struct transfer *transfer)
{
	uint64_t hash = hash_mix(member_id_of(&transfer->request.origin) + transfer->origin_port);

	return &cluster->tokens.places[hash % ORIGIN_TOKENS];
}

static bool is_for_origin(const struct transfer *transfer, const struct ip_address *address,
			  uint16_t port)
{
	return transfer->origin_port == port &&
	       ip_address_equal(&transfer->request.origin, address);
}

static bool want_the_same(const struct transfer *a, const struct transfer *b)
{
	return guoid_equal(&a->request.guoid, &b->request.guoid) &&
	       is_for_origin(a, &b->request.origin, b->origin_port);
}

/* One range, from the first gap to the last. */
void origin_ask(struct cluster *cluster, const struct transfer *transfer)
{
	const struct origin_token *known = token_place(cluster, transfer);
	struct otp_header request = otp_header_make(OTP_REQUEST, &transfer->request.guoid);

	request.priority = transfer->priority;
	request.request_id = htobe32(transfer->origin_request_id);
	if (is_for_origin(transfer, &known->address, known->port))
		request.token = known->token;
	if (transfer->segments) {
		uint64_t missing = otp_all_segments(transfer->reply.size) & ~transfer->segments;
		uint32_t first = __builtin_ctzll(missing), end = 64 - __builtin_clzll(missing);

		request.offset = htobe32(first * OTP_SEGMENT_SIZE);
		request.length = htobe32((end - first) * OTP_SEGMENT_SIZE);
	}
	transport_send_datagram(cluster, &transfer->request.origin, transfer->origin_port, &request,
				sizeof(request));
}

void origin_fetch(struct cluster *cluster, struct transfer *transfer)
{
	struct transfers *transfers = &cluster->transfers;

	for (const struct transfer *other = NULL; (other = transfer_next(transfers, other));)
		if (other->stage == STAGE_AT_ORIGIN && want_the_same(other, transfer)) {
			transfer->stage = STAGE_FOLLOWING;
			return;
		}
	transfer->stage = STAGE_AT_ORIGIN;
	transfer->origin_request_id = ((uint32_t)random_next(&cluster->random) & ~SLOT_MASK) |
				      transfer_slot(transfers, transfer);
	transfer_expect(transfer, cluster_now_us());
	cluster->counters.origin_fetches++;
	origin_ask(cluster, transfer);
}

static void end_fetch(struct cluster *cluster, struct transfer *leader, bool succeeded)
{
	struct transfers *transfers = &cluster->transfers;

	for (struct transfer *other = transfer_next(transfers, NULL), *next; other; other = next) {
		next = transfer_next(transfers, other);
		if (other->stage != STAGE_FOLLOWING || !want_the_same(other, leader))
			continue;
		if (succeeded && transfer_set_size(other, leader->reply.size)) {
			memcpy(other->data, leader->data, leader->reply.size);
			relay_deliver(cluster, other);
		} else {
			relay_fail(cluster, other);
		}
	}
	if (succeeded)
		relay_deliver(cluster, leader);
	else
		relay_fail(cluster, leader);
}

void origin_receive(struct cluster *cluster, const struct ip_address *source, uint16_t port,
		    const struct otp_header *header, size_t payload_size)
{
	uint32_t id = be32toh(header->request_id);
	struct transfer *transfer = transfer_at(&cluster->transfers, id & SLOT_MASK);

	if (!transfer || transfer->stage != STAGE_AT_ORIGIN || transfer->origin_request_id != id ||
	    !is_for_origin(transfer, source, port) ||
	    !guoid_equal(&header->guoid, &transfer->request.guoid))
		return;
	if (header->type == OTP_NACK && header->aux == OTP_RETRY &&
	    transfer->origin_retries++ < MOST_RETRIES) {
		*token_place(cluster, transfer) =
			(struct origin_token){*source, port, header->token};
		origin_ask(cluster, transfer);
	} else if (header->type == OTP_NACK || header->flags & OTP_NO_CACHE) {
		/* The client hears a refusal, or gets a private object, from the origin itself. */
		cluster->counters.failures++;
		end_fetch(cluster, transfer, false);
	} else if (transfer_add_segments(transfer, header, (const uint8_t *)(header + 1),
					 payload_size, cluster_now_us())) {
		end_fetch(cluster, transfer, relay_verify(cluster, transfer));
	}
}
