#include "dataplane/records/names.h"

#include "dataplane/cache/reply.h"
#include "dataplane/packet/checksums.h"
#include "dataplane/records/reply.h"
#include "lib/cloud/update.h"
#include "lib/name/message.h"

/*
 * A client that knows no key trusts the first that it is given, so it should hear from the origin
 * itself. The cache answers only once the origin has been silent this long.
 */
#define FIRST_USE_PATIENCE_MS 250

/* How a query's body begins. */
struct name_query_head {
	struct public_key key;
	uint64_t version;
	uint32_t waited_ms;
} __attribute__((packed));

static bool came_from_clients(const struct names *names, const struct worker *worker,
			      const struct packet *packet)
{
	for (unsigned i = 0; i < names->vlan_count; i++)
		if (names->vlans[i].port == packet->port &&
		    names->vlans[i].id == packet_vlan(packet))
			return names->vlans[i].serves_clients;
	return worker->dataplane->ports[packet->port].serves_clients;
}

/* The same for a query and its answer, and never 0. */
static uint64_t exchange_hash(const struct worker *worker, const struct packet *packet,
			      bool is_query)
{
	const struct hash_secret *secret = &worker->dataplane->secret;
	const struct rte_udp_hdr *udp = packet_udp(packet);
	const struct otp_header *header = packet_otp(packet);
	struct ip_address ends[] = {packet_source(packet), packet_destination(packet)};
	uint64_t ports[] = {udp->src_port, udp->dst_port};
	uint64_t hash = hash_pair(ip_address_hash(&ends[is_query], secret),
				  ip_address_hash(&ends[!is_query], secret), secret);

	hash = hash_pair(hash, ports[is_query] << 48 | ports[!is_query] << 32 | header->request_id,
			 secret);
	return hash_pair(hash, guoid_hash(&header->guoid, secret), secret) | UINT64_C(1) << 63;
}

static bool wants_cached_record(const struct packet *packet)
{
	const struct name_query_head *query = (const void *)packet_payload(packet);

	return packet->payload_size >= NAME_QUERY_MIN_SIZE && query->version == 0 &&
	       !(packet_otp(packet)->flags & OTP_NO_CACHE) &&
	       (public_key_is_known(&query->key) ||
		be32toh(query->waited_ms) >= FIRST_USE_PATIENCE_MS);
}

static bool answer(const struct names *names, struct worker *worker, struct packet *query)
{
	struct record_place place = {
		.origin = {packet_destination(query), packet_udp(query)->dst_port},
		.name_hash = packet_otp(query)->guoid,
		.key = *name_query_key(packet_payload(query), query->payload_size),
	};
	const struct stored_record *record = record_index_find(names->index, &place, worker->now);

	if (!record || !client_may_be_served(worker, query) || !checksums_are_valid(query))
		return false;
	struct otp_header header = name_answer_header(packet_otp(query), OTP_FROM_CACHE);
	struct rte_mbuf *frame =
		name_reply_build(worker->dataplane->ports[query->port].pool, query, &header,
				 record->bytes, record->size, reply_mtu(worker, query));

	if (!frame)
		return false;
	client_charge(worker, query, record->size);
	worker_send(worker, query->port, frame);
	rte_pktmbuf_free(packet_take(query, FATE_answered));
	return true;
}

static void handle_query(struct names *names, struct worker *worker, struct packet *query)
{
	struct name_worker *own = &names->workers[worker->index];

	if (!came_from_clients(names, worker, query))
		return;
	if (wants_cached_record(query) && answer(names, worker, query)) {
		own->hits++;
		return;
	}
	uint64_t hash = exchange_hash(worker, query, true);

	own->misses += !(packet_otp(query)->flags & OTP_NO_CACHE);
	__atomic_store_n(&names->pending[hash % NAME_PENDING_QUERIES], hash, __ATOMIC_RELAXED);
}

static void copy_to_control(struct name_worker *own, const struct packet *packet)
{
	size_t size = (size_t)(packet_payload(packet) - packet->bytes) + packet->payload_size;
	struct name_event event;

	if (size > sizeof(event.frame) || !checksums_are_valid(packet))
		return;
	event.packet = *packet;
	event.packet.frame = NULL;
	memcpy(event.frame, packet->bytes, size);
	own->shed += rte_ring_sp_enqueue_elem(own->events, &event, sizeof(event)) != 0;
}

/* Only the uplink can speak for an origin: a client could answer its own query. */
static void handle_answer(struct names *names, struct worker *worker, const struct packet *packet)
{
	struct name_worker *own = &names->workers[worker->index];
	uint64_t hash = exchange_hash(worker, packet, false);
	uint64_t *pending = &names->pending[hash % NAME_PENDING_QUERIES];

	if (came_from_clients(names, worker, packet) ||
	    __atomic_load_n(pending, __ATOMIC_RELAXED) != hash) {
		own->unsolicited++;
		return;
	}
	__atomic_store_n(pending, 0, __ATOMIC_RELAXED);
	if (!(packet_otp(packet)->flags & OTP_NO_CACHE))
		copy_to_control(own, packet);
}

static void handle_update(struct names *names, struct worker *worker, struct packet *packet)
{
	struct ip_address destination = packet_destination(packet);

	for (unsigned i = 0; i < names->address_count; i++) {
		if (ip_address_equal(&names->addresses[i], &destination)) {
			copy_to_control(&names->workers[worker->index], packet);
			rte_pktmbuf_free(packet_take(packet, FATE_punted));
			return;
		}
	}
}

void names_handle(void *context, struct worker *worker, struct packet *packet)
{
	uint8_t type = packet_otp(packet)->type;

	if (packet->flags & PACKET_OPTION_FORM)
		return;
	if (type == OTP_NAME_QUERY)
		handle_query(context, worker, packet);
	else if (type == OTP_NAME_ANSWER)
		handle_answer(context, worker, packet);
	else if (type == OTP_NAME_UPDATE)
		handle_update(context, worker, packet);
}
