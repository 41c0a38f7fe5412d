#include "lib/cluster/wire.h"

#include <openssl/crypto.h>

void wire_begin(struct wire_message *message, enum wire_type type, const struct guoid *guoid,
		uint64_t token)
{
	message->header.otp = otp_header_make(type, guoid ? guoid : &(struct guoid){{0}});
	message->header.otp.aux = WIRE_VERSION;
	message->header.otp.token = htobe64(token);
}

size_t wire_make_fetch(struct wire_message *message, const struct scheme_request *request,
		       uint16_t origin_port, uint8_t priority)
{
	wire_begin(message, WIRE_FETCH, &request->guoid, request->id);
	message->header.otp.priority = priority;
	message->fetch.step = request->hops + 1;
	message->fetch.origin_port = htobe16(origin_port);
	memcpy(message->fetch.note, request->note, sizeof(request->note));
	memcpy(message->fetch.origin, request->origin.bytes, sizeof(request->origin.bytes));
	return sizeof(message->fetch);
}

size_t wire_seal(struct wire_message *message, size_t body_size,
		 const struct wire_envelope *envelope, const struct cluster_key *key)
{
	size_t size = sizeof(message->header) + body_size;

	message->header.sender = htobe64(envelope->sender);
	message->header.sender_session = htobe64(envelope->sender_session);
	message->header.receiver_session = htobe64(envelope->receiver_session);
	message->header.sequence = htobe64(envelope->sequence);
	cluster_key_tag(key, message, size, message->body + body_size);
	return size + CLUSTER_TAG_BYTES;
}

static bool is_one_segment(const struct otp_header *header, size_t size)
{
	return size <= OTP_SEGMENT_SIZE && otp_carried_segments(header, size) != 0;
}

/* A fixed body may be longer than this version knows, so that a later one can add fields. */
static bool body_suits_type(const struct wire_message *message, size_t size)
{
	switch (message->header.otp.type) {
	case WIRE_PROBE:
	case WIRE_PROBE_REPLY:
		return size >= sizeof(message->status);
	case WIRE_FETCH:
		return size >= sizeof(message->fetch) && message->fetch.step >= 1 &&
		       message->fetch.step <= SCHEME_MOST_HOPS;
	case WIRE_SEGMENT:
		return size > sizeof(message->segment) &&
		       is_one_segment(&message->header.otp, size - sizeof(message->segment));
	case WIRE_RESEND:
		return size >= sizeof(message->resend);
	case WIRE_FAILED:
		return size >= sizeof(message->failed);
	case WIRE_SCHEME:
		return size >= sizeof(message->scheme) &&
		       size - sizeof(message->scheme) <= SCHEME_BODY_MAX_BYTES;
	default:
		return false;
	}
}

enum wire_verdict wire_open(struct wire_message *message, size_t *body_size, const void *datagram,
			    size_t size, const struct cluster_key *keys, size_t key_count)
{
	const struct otp_header *header = otp_header_of(datagram, size);
	uint8_t tag[CLUSTER_TAG_BYTES];

	if (header && header->aux != WIRE_VERSION)
		return WIRE_OTHER_VERSION;
	if (!header || size < sizeof(message->header) + sizeof(tag) || size > sizeof(*message))
		return WIRE_MALFORMED;
	memcpy(message, datagram, size);
	/* Appliances on the way count hops, so the tag covers that byte as it was sent. */
	message->header.otp.hops = 0;
	*body_size = size - sizeof(message->header) - sizeof(tag);
	for (size_t i = 0; i < key_count; i++) {
		cluster_key_tag(&keys[i], message, size - sizeof(tag), tag);
		if (CRYPTO_memcmp(tag, message->body + *body_size, sizeof(tag)) == 0)
			return body_suits_type(message, *body_size) ? WIRE_AUTHENTIC
								    : WIRE_MALFORMED;
	}
	return WIRE_FORGED;
}
