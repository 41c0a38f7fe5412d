#include "dataplane/worker/steer.h"

struct handover {
	unsigned count;
	struct packet *packets[BURST_SIZE];
	uint8_t targets[BURST_SIZE];
};

static void assign(struct worker *worker, struct handover *handover, struct packet *packet,
		   uint64_t hash)
{
	unsigned target = (hash >> 32) * worker->dataplane->worker_count >> 32;

	if (target == worker->index)
		return;
	handover->packets[handover->count] = packet;
	handover->targets[handover->count++] = target;
}

static void assign_by_object(struct worker *worker, struct handover *handover,
			     struct packet *packet)
{
	assign(worker, handover, packet,
	       guoid_hash(&packet_otp(packet)->guoid, &worker->dataplane->secret));
}

/* Without ports, so that the fragments of a datagram stay in order with its flow. */
static void assign_by_flow(struct worker *worker, struct handover *handover, struct packet *packet)
{
	const struct hash_secret *secret = &worker->dataplane->secret;
	struct ip_address source = packet_source(packet);
	struct ip_address destination = packet_destination(packet);

	assign(worker, handover, packet,
	       ip_address_hash(&source, secret) + ip_address_hash(&destination, secret));
}

/* One ring operation for each target. */
static void hand_over(struct worker *worker, struct handover *handover)
{
	while (handover->count > 0) {
		unsigned target = handover->targets[0];
		struct packet *packets[BURST_SIZE];
		struct rte_mbuf *frames[BURST_SIZE];
		unsigned count = 0, others = 0, taken;

		for (unsigned i = 0; i < handover->count; i++) {
			if (handover->targets[i] == target) {
				packets[count] = handover->packets[i];
				frames[count++] = handover->packets[i]->frame;
			} else {
				handover->packets[others] = handover->packets[i];
				handover->targets[others++] = handover->targets[i];
			}
		}
		handover->count = others;

		taken = rte_ring_mp_enqueue_burst(worker->dataplane->workers[target]->rings.inbox,
						  (void **)frames, count, NULL);
		for (unsigned i = 0; i < count; i++) {
			if (i < taken)
				packet_take(packets[i], FATE_handed_over);
			else
				packets[i]->flags |= PACKET_STRAY;
		}
	}
}

void steer_arrivals(struct worker *worker, struct burst *burst, const struct port *port)
{
	bool spreads = port->queue_count < worker->dataplane->worker_count;
	struct handover handover;

	handover.count = 0;
	for (unsigned i = 0; i < burst->count; i++) {
		struct packet *packet = &burst->packets[i];

		if (packet->kind == PACKET_DATA || packet->kind == PACKET_NACK ||
		    (packet->kind == PACKET_REQUEST && spreads))
			assign_by_object(worker, &handover, packet);
		else if (spreads && worker->dataplane->is_router && packet->ip_version)
			assign_by_flow(worker, &handover, packet);
	}
	hand_over(worker, &handover);
}

void steer_misses(struct worker *worker, struct burst *burst)
{
	const unsigned settled = PACKET_BYPASS | PACKET_STRAY | PACKET_AGAIN;
	struct handover handover;

	handover.count = 0;
	for (unsigned i = 0; i < burst->otp_count; i++) {
		struct packet *packet = &burst->packets[burst->otp[i]];

		if (packet->kind == PACKET_REQUEST && packet->frame && !(packet->flags & settled))
			assign_by_object(worker, &handover, packet);
	}
	hand_over(worker, &handover);
}
