#include "dataplane/cache/reply.h"

#include "dataplane/cache/reply_headers.h"

/* Larger than a burst, since one request may draw 64 frames and each call to a driver is dear. */
#define BATCH_SIZE 128

/* Batches for one call: a few large hits must not keep the worker from its receive queues. */
#define MAX_BATCHES 2

/* While a port is congested, most of a full batch would be built in vain. */
#define CONGESTED_BATCH_SIZE 8

/* Datagrams for one port, each with what to put back if the port turns it away. */
struct batch {
	struct worker *worker;
	struct egress *egress;
	uint8_t *store_base;
	bool attaches; /* Frames point at the object's bytes, and do not copy them. */
	unsigned count;
	unsigned limit;
	unsigned rounds_left;
	struct rte_mbuf *frames[BATCH_SIZE];
	struct {
		struct reply *reply;
		uint64_t segments;
	} carried[BATCH_SIZE];
};

struct segment {
	const uint8_t *bytes;
	uint32_t size;
	uint16_t sum;
};

static inline struct segment segment_of(const struct batch *batch, const struct reply *reply,
					unsigned index)
{
	struct segment segment;

	if (likely(reply->locator)) {
		uint64_t locator = locator_segment(reply->locator, batch->store_base, index);

		segment.bytes = locator_bytes(locator, batch->store_base);
		segment.size = locator_size(locator);
		segment.sum = locator_checksum(locator);
	} else {
		segment.bytes = reply->bytes + index * OTP_SEGMENT_SIZE;
		segment.size =
			RTE_MIN(reply->object_size - index * OTP_SEGMENT_SIZE, OTP_SEGMENT_SIZE);
		segment.sum = checksum_of_bytes(segment.bytes, segment.size);
	}
	return segment;
}

/* For the driver's copy. A whole segment is spelled out so that the compiler unrolls it. */
static inline void prefetch_segment(const struct segment *segment)
{
	if (likely(segment->size == OTP_SEGMENT_SIZE)) {
#pragma GCC unroll 16
		for (uint32_t at = 0; at < OTP_SEGMENT_SIZE; at += RTE_CACHE_LINE_SIZE)
			rte_prefetch0(segment->bytes + at);
		return;
	}
	for (uint32_t at = 0; at < segment->size; at += RTE_CACHE_LINE_SIZE)
		rte_prefetch0(segment->bytes + at);
}

/*
 * A view is an ordinary buffer whose data pointer is redirected. Its pool serves nothing else,
 * so the driver can free it as it is, and no reference count is ever touched.
 */
static inline void point_view(struct rte_mbuf *view, const void *bytes, uint32_t size)
{
	view->buf_addr = (void *)bytes;
	view->data_off = 0;
	view->data_len = size;
}

/* An empty frame and, if it is to attach its bytes, a view for each segment. */
static inline bool take_buffers(struct batch *batch, struct rte_mbuf **buffers, unsigned count)
{
	if (!batch->attaches) {
		buffers[0] = rte_pktmbuf_alloc(batch->egress->port->pool);
		return buffers[0] != NULL;
	}
	if (unlikely(rte_mempool_get_bulk(batch->worker->views, (void **)buffers, 1 + count) < 0))
		return false;
	point_view(buffers[0], buffers[0] + 1, 0);
	return true;
}

/* Adds segments to a frame that holds only headers, and completes those. */
static inline void fill_frame(const struct batch *batch, const struct reply *reply,
			      const struct reply_headers *headers, struct rte_mbuf **buffers,
			      unsigned first, unsigned count)
{
	struct rte_mbuf *frame = buffers[0];
	uint8_t *start = rte_pktmbuf_mtod(frame, uint8_t *);
	uint32_t size = 0;
	uint64_t sum = 0;

	for (unsigned i = 0; i < count; i++) {
		struct segment segment = segment_of(batch, reply, first + i);

		if (batch->attaches) {
			prefetch_segment(&segment);
			point_view(buffers[i + 1], segment.bytes, segment.size);
			buffers[i]->next = buffers[i + 1];
		} else {
			memcpy(start + headers->size + size, segment.bytes, segment.size);
		}
		size += segment.size;
		sum += segment.sum;
	}
	frame->nb_segs = batch->attaches ? 1 + count : 1;
	frame->data_len = headers->size + (batch->attaches ? 0 : size);
	frame->pkt_len = headers->size + size;
	reply_headers_stamp(headers, start, first * OTP_SEGMENT_SIZE, size, sum);
}

/* Forwarded frames go first, and keep half of a ring that several workers share. */
static bool port_has_room(struct worker *worker, struct egress *egress)
{
	if (egress->count > 0)
		egress_flush(egress, worker->now);
	if (egress->queue == NO_QUEUE &&
	    rte_ring_count(egress->port->from_workers) > FRAME_RING_SIZE / 2)
		return false;
	return egress->count == 0;
}

/* Returns whether another batch may follow. */
static bool transmit(struct batch *batch)
{
	unsigned sent = egress_transmit(batch->egress, batch->frames, batch->count);

	for (unsigned i = sent; i < batch->count; i++) {
		batch->carried[i].reply->segments |= batch->carried[i].segments;
		rte_pktmbuf_free(batch->frames[i]);
	}
	batch->count = 0;
	batch->limit = BATCH_SIZE;
	return !batch->egress->congested && --batch->rounds_left > 0;
}

static unsigned segments_per_datagram(const struct worker *worker, const struct reply *reply,
				      const struct reply_headers *headers)
{
	unsigned asked = otp_datagram_segments(packet_otp(reply->request));
	unsigned room;

	if (asked == 1)
		return 1;
	room = reply_mtu(worker, reply->request) - (headers->size - headers->network_offset);
	return RTE_MAX(RTE_MIN(asked, room / OTP_SEGMENT_SIZE), 1U);
}

static inline void lay_out_headers(struct reply_headers *headers, uint8_t *to,
				   const struct reply *reply)
{
	reply_headers_lay_out(headers, to, reply->request, reply->object_size,
			      reply->is_relayed ? 0 : OTP_FROM_CACHE);
}

/* This and the three below return whether the batch may take more. */
static inline bool add_frame(struct batch *batch, struct reply *reply, struct rte_mbuf *frame,
			     uint64_t segments)
{
	batch->frames[batch->count] = frame;
	batch->carried[batch->count].reply = reply;
	batch->carried[batch->count].segments = segments;
	reply->segments &= ~segments;
	return ++batch->count < batch->limit || transmit(batch);
}

/* Needs no template, whose copy would have to wait for the stores that had just written it. */
static inline bool add_one_segment(struct batch *batch, struct reply *reply)
{
	struct reply_headers headers;
	struct rte_mbuf *buffers[2];

	if (!take_buffers(batch, buffers, 1))
		return false;
	lay_out_headers(&headers, rte_pktmbuf_mtod(buffers[0], uint8_t *), reply);
	fill_frame(batch, reply, &headers, buffers, __builtin_ctzll(reply->segments), 1);
	return add_frame(batch, reply, buffers[0], reply->segments);
}

static inline bool add_segments(struct batch *batch, struct reply *reply)
{
	uint8_t template[REPLY_HEADERS_ROOM] __rte_cache_aligned;
	struct reply_headers headers;
	unsigned most;

	lay_out_headers(&headers, template, reply);
	most = segments_per_datagram(batch->worker, reply, &headers);
	/* One line of each first, so that the misses of the TLB overlap. */
	for (uint64_t left = reply->locator ? reply->segments : 0; left; left &= left - 1)
		rte_prefetch1(segment_of(batch, reply, __builtin_ctzll(left)).bytes);

	while (reply->segments) {
		unsigned first = __builtin_ctzll(reply->segments);
		unsigned count = __builtin_ctzll(~(reply->segments >> first) | UINT64_C(1) << most);
		struct rte_mbuf *buffers[1 + OTP_MAX_DATAGRAM_SEGMENTS];

		if (!take_buffers(batch, buffers, count))
			return false;
		memcpy(rte_pktmbuf_mtod(buffers[0], void *), template, sizeof(template));
		fill_frame(batch, reply, &headers, buffers, first, count);
		if (!add_frame(batch, reply, buffers[0], otp_segment_run(first, count)))
			return false;
	}
	return true;
}

static inline bool add_reply(struct batch *batch, struct reply *reply)
{
	return __builtin_popcountll(reply->segments) == 1 ? add_one_segment(batch, reply)
							  : add_segments(batch, reply);
}

static void send_through_port(struct worker *worker, struct egress *egress, struct reply *replies,
			      unsigned count)
{
	struct batch batch;

	if (!port_has_room(worker, egress))
		return;
	batch.worker = worker;
	batch.egress = egress;
	batch.store_base = store_base(worker->dataplane->store);
	batch.attaches = egress->port->copies_on_transmit && egress->queue != NO_QUEUE;
	batch.count = 0;
	batch.limit = egress->congested ? CONGESTED_BATCH_SIZE : BATCH_SIZE;
	batch.rounds_left = MAX_BATCHES;

	for (unsigned i = 0; i < count && add_reply(&batch, &replies[i]); i++)
		continue;
	if (batch.count > 0)
		transmit(&batch);
}

static uint64_t *byte_counter(struct worker *worker, const struct reply *reply)
{
	return reply->is_relayed ? &worker->counters.miss_bytes : &worker->counters.hit_bytes;
}

void send_replies(struct worker *worker, struct reply *replies, unsigned count)
{
	uint64_t offered[BURST_SIZE];

	for (unsigned i = 0; i < count; i++)
		offered[i] = replies[i].segments;

	for (unsigned first = 0, end = 0; first < count; first = end) {
		unsigned port = replies[first].request->port;

		while (end < count && replies[end].request->port == port)
			end++;
		send_through_port(worker, &worker->egresses[port], replies + first, end - first);
	}

	for (unsigned i = 0; i < count; i++) {
		replies[i].sent = offered[i] & ~replies[i].segments;
		*byte_counter(worker, &replies[i]) +=
			otp_segments_size(replies[i].sent, replies[i].object_size);
	}
}
