#include "control/cluster/transport.h"

#include "control/cluster/exchange.h"
#include "control/cluster/state.h"
#include "control/router/router.h"

void transport_send_datagram(struct cluster *cluster, const struct ip_address *address,
			     uint16_t port, const void *payload, size_t size)
{
	const struct udp_message message = {
		cluster->self.address, *address, cluster->otp_port, port, payload, size};

	cluster->counters.unsent += router_send_udp(cluster->appliance->router, &message) < 0;
}

void transport_send(struct cluster *cluster, const struct peer *peer, struct wire_message *message,
		    size_t body_size)
{
	if (!peer)
		return;

	const struct wire_envelope envelope = {
		cluster->self.id, peer->link.session, peer->link.peer_session,
		peer_locator_next_sequence(cluster->locator, peer->slot)};

	cluster->counters.messages_sent++;
	transport_send_datagram(cluster, &peer->address, cluster->otp_port, message,
				wire_seal(message, body_size, &envelope, &cluster->keys[0]));
}

static void take_scheme_message(struct cluster *cluster, const struct peer *peer,
				const struct wire_message *message, size_t body_size)
{
	if (!cluster->scheme->message ||
	    !cluster->scheme->message(cluster->state, peer->id, message->scheme.type,
				      message->body + sizeof(message->scheme),
				      body_size - sizeof(message->scheme), cluster_now_us()))
		cluster->counters.malformed++;
}

static void take_authentic(struct cluster *cluster, const struct wire_message *message,
			   size_t body_size)
{
	struct peer *peer = membership_find(cluster, be64toh(message->header.sender));
	uint8_t type = message->header.otp.type;

	if (!peer) {
		cluster->counters.strangers++;
		return;
	}
	enum link_verdict verdict = link_accept(&peer->link, &message->header);

	if (verdict == LINK_REPLAYED) {
		cluster->counters.replayed++;
		return;
	}
	cluster->counters.greetings += verdict == LINK_GREETING;
	cluster->counters.messages_received += verdict != LINK_GREETING;
	if (type == WIRE_PROBE || type == WIRE_PROBE_REPLY)
		membership_receive(cluster, peer, message, verdict);
	else if (peer->state == PEER_OTHER_SCHEME)
		cluster->counters.strangers++;
	else if (type == WIRE_SCHEME)
		take_scheme_message(cluster, peer, message, body_size);
	else
		exchange_receive(cluster, peer, message, body_size);
}

static void take_peer_datagram(struct cluster *cluster, const struct udp_message *datagram)
{
	struct wire_message message;
	size_t body_size;

	switch (wire_open(&message, &body_size, datagram->payload, datagram->size, cluster->keys,
			  cluster->key_count)) {
	case WIRE_AUTHENTIC:
		take_authentic(cluster, &message, body_size);
		break;
	case WIRE_MALFORMED:
		cluster->counters.malformed++;
		break;
	case WIRE_OTHER_VERSION:
		cluster->counters.other_version++;
		break;
	case WIRE_FORGED:
		cluster->counters.forged++;
		break;
	}
}

static void receive(void *context, const struct udp_message *datagram)
{
	struct cluster *cluster = context;
	const struct otp_header *header = otp_header_of(datagram->payload, datagram->size);

	host_settle(cluster);
	if (!header || header->type >= OTP_FIRST_PEER_TYPE)
		take_peer_datagram(cluster, datagram);
	else if (header->type == OTP_DATA || header->type == OTP_NACK)
		origin_receive(cluster, &datagram->source, datagram->source_port, header,
			       datagram->size - sizeof(*header));
	host_settle(cluster);
}

int transport_start(struct cluster *cluster, struct error *error)
{
	int status =
		router_listen_udp(cluster->appliance->router, cluster->otp_port, receive, cluster);

	return status ? error_set(error, -status, "the cluster cannot have UDP port %u",
				  cluster->otp_port)
		      : 0;
}
