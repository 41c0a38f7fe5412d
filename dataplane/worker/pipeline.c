#include "dataplane/worker/pipeline.h"

#include "dataplane/cache/hits.h"
#include "dataplane/cache/misses.h"
#include "dataplane/packet/checksums.h"
#include "dataplane/packet/parse.h"
#include "dataplane/worker/steer.h"
#include "dataplane/worker/trace.h"
#include "lib/name/message.h"

static void parse_headers(const struct worker *worker, struct burst *burst,
			  struct rte_mbuf **frames, unsigned count)
{
	rte_be16_t otp_port = worker->dataplane->otp_port;
	unsigned otp_count = 0;

	for (unsigned i = 0; i < count; i++) {
		parse_packet(&burst->packets[i], frames[i], otp_port);
		if (burst->packets[i].kind != PACKET_PLAIN)
			burst->otp[otp_count++] = i;
	}
	burst->count = count;
	burst->otp_count = otp_count;
}

static void offer_names(struct worker *worker, struct burst *burst, bool queries)
{
	const struct name_hook *hook = &worker->dataplane->hooks.names;

	for (unsigned i = 0; hook->handle && i < burst->otp_count; i++) {
		struct packet *packet = &burst->packets[burst->otp[i]];

		if (packet->kind == PACKET_NAME && packet->frame &&
		    (packet_otp(packet)->type == OTP_NAME_QUERY) == queries)
			hook->handle(hook->context, worker, packet);
	}
}

static void look_up_routes(struct worker *worker, struct burst *burst)
{
	const struct routing_stages *routing = &worker->dataplane->hooks.routing;

	if (routing->look_up)
		routing->look_up(routing->context, worker, burst);
}

static void count_hops(const struct burst *burst)
{
	for (unsigned i = 0; i < burst->otp_count; i++)
		if (burst->packets[burst->otp[i]].frame)
			count_hop(&burst->packets[burst->otp[i]]);
}

/* A bridge has ports 0 and 1, and what comes in on one leaves by the other. */
static void bridge(struct worker *worker, struct burst *burst)
{
	for (unsigned i = 0; i < burst->count; i++) {
		struct packet *packet = &burst->packets[i];
		struct egress *egress = &worker->egresses[packet->port ^ 1];

		if (!packet->frame)
			continue;
		if (unlikely(packet->frame->data_len > egress->port->mtu + FRAME_OVERHEAD))
			worker_drop(worker, packet, DROP_oversize);
		else if (unlikely(!egress_send(egress, packet->frame)))
			packet->fate = DROP_port_congested;
	}
	worker->ports_waiting |= 3;
}

static void forward(struct worker *worker, struct burst *burst)
{
	const struct routing_stages *routing = &worker->dataplane->hooks.routing;

	if (routing->forward)
		routing->forward(routing->context, worker, burst);
	else
		bridge(worker, burst);
}

/* `arrived_on` is NULL for frames that a worker has seen before. */
static void run_stages(struct worker *worker, struct burst *burst, const struct port *arrived_on)
{
	bool steers = arrived_on && worker->dataplane->worker_count > 1;
	struct lookup lookup;

	if (steers)
		steer_arrivals(worker, burst, arrived_on);
	if (burst->otp_count == 0) {
		look_up_routes(worker, burst);
		forward(worker, burst);
		return;
	}

	offer_names(worker, burst, false);
	look_up_objects(worker, burst, &lookup);
	look_up_routes(worker, burst); /* While the objects are on their way from memory. */
	answer_hits(worker, &lookup);
	offer_names(worker, burst, true);
	if (steers)
		steer_misses(worker, burst);
	track_misses(worker, burst);
	copy_passing_data(worker, burst);
	count_hops(burst);
	forward(worker, burst);
}

static void handle_burst(struct worker *worker, struct burst *burst, const struct port *arrived_on)
{
	struct trace_record records[BURST_SIZE];
	bool tracing = is_tracing(worker);

	if (unlikely(tracing))
		trace_describe(worker, burst, records);
	run_stages(worker, burst, arrived_on);
	if (unlikely(tracing))
		trace_report(worker, burst, records);
}

static inline bool is_sane(const struct rte_mbuf *frame, uint32_t longest)
{
	return frame->pkt_len - RTE_ETHER_HDR_LEN <= longest - RTE_ETHER_HDR_LEN &&
	       frame->nb_segs == 1;
}

/* Leaves only frames of one segment and a sane size, and returns how many. */
static unsigned screen(struct worker *worker, const struct port *port, struct rte_mbuf **frames,
		       unsigned count)
{
	uint32_t longest = port->mtu + FRAME_OVERHEAD;
	uint16_t index = port->index;
	unsigned kept = 0;

	for (unsigned i = 0; i < count; i++) {
		struct rte_mbuf *frame = frames[i];

		if (unlikely(!is_sane(frame, longest))) {
			worker->counters
				.drops[frame->pkt_len < RTE_ETHER_HDR_LEN ? DROP_runt
									  : DROP_oversize]++;
			rte_pktmbuf_free(frame);
			continue;
		}
		rte_prefetch0(rte_pktmbuf_mtod(frame, void *));
		frame->port = index;
		frames[kept++] = frame;
	}
	return kept;
}

/* A plain bridge has nothing to do for a burst without OTP. Returns whether this was one. */
static bool pass_straight_through(struct worker *worker, const struct port *port,
				  struct rte_mbuf **frames, unsigned count)
{
	struct egress *egress = &worker->egresses[port->index ^ 1];
	rte_be16_t otp_port = worker->dataplane->otp_port;
	struct packet packet;
	uint32_t longest;

	if (worker->dataplane->hooks.routing.look_up || is_tracing(worker) ||
	    port->has_unfinished_checksums || egress->count > 0)
		return false;
	longest = RTE_MIN(port->mtu, egress->port->mtu) + FRAME_OVERHEAD;
	for (unsigned i = 0; i < count; i++) {
		/* What comes fastest, such as a bare ACK, is too short to need a look. */
		if (likely(frames[i]->pkt_len - RTE_ETHER_HDR_LEN < SMALLEST_OTP_PACKET))
			continue;
		if (!is_sane(frames[i], longest) ||
		    parse_outer_headers(&packet, frames[i], otp_port))
			return false;
	}

	for (unsigned i = egress_transmit(egress, frames, count); i < count; i++)
		worker_send(worker, port->index ^ 1, frames[i]);
	return true;
}

void handle_received(struct worker *worker, const struct port *port, struct rte_mbuf **frames,
		     unsigned count)
{
	struct burst burst;

	worker->counters.packets += count;
	if (pass_straight_through(worker, port, frames, count))
		return;
	count = screen(worker, port, frames, count);
	if (port->has_unfinished_checksums)
		for (unsigned i = 0; i < count; i++)
			worker->counters.checksums_finished += finish_offloaded_checksum(frames[i]);
	parse_headers(worker, &burst, frames, count);
	handle_burst(worker, &burst, port);
}

void handle_handed_over(struct worker *worker, struct rte_mbuf **frames, unsigned count)
{
	struct burst burst;

	worker->counters.packets += count;
	for (unsigned i = 0; i < count; i++)
		rte_prefetch0(rte_pktmbuf_mtod(frames[i], void *));
	parse_headers(worker, &burst, frames, count);
	handle_burst(worker, &burst, NULL);
}

void handle_second_passes(struct worker *worker, const struct second_pass *passes, unsigned count)
{
	struct rte_mbuf *frames[BURST_SIZE];
	struct burst burst;

	for (unsigned i = 0; i < count; i++)
		frames[i] = passes[i].frame;
	parse_headers(worker, &burst, frames, count);
	for (unsigned i = 0; i < count; i++)
		burst.packets[i].flags |= passes[i].flags;
	handle_burst(worker, &burst, NULL);
}

void worker_handle_again(struct worker *worker, struct packet *request)
{
	struct second_pass pass = {
		.frame = request->frame,
		.flags = PACKET_AGAIN | (request->flags & (PACKET_COUNTED | PACKET_RELEASED)),
	};

	if (rte_ring_sp_enqueue_elem(worker->again, &pass, sizeof(pass)) == 0)
		packet_take(request, FATE_forwarded);
	else
		worker_drop(worker, request, DROP_worker_busy);
}
