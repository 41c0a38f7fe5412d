#include "control/metrics/tap.h"

#include <rte_ethdev.h>
#include <rte_malloc.h>
#include <rte_ring.h>
#include <stdlib.h>

#include "lib/time/clock.h"

#define BUFFER_BYTES (32 << 20)
#define MOST_FRAMES  32768
/* An Ethernet header and two VLAN tags. */
#define FRAMING_BYTES 22
/* Of a frame in several pieces, a filter sees this much. */
#define FILTERED_BYTES 256

struct attachment {
	struct attachment *next;
	struct tap *tap;
	const struct rte_eth_rxtx_callback *callback;
	uint16_t port, queue;
	bool is_sending;
};

struct tap {
	struct dataplane *dataplane;
	struct tap_parameters parameters;
	struct attachment *attachments;
	struct rte_ring *empty, *full;
	char *frames;
	uint64_t missed;
};

static bool passes_filter(const struct tap *tap, const struct rte_mbuf *frame)
{
	uint8_t joined[FILTERED_BYTES];
	uint32_t size = RTE_MAX((uint32_t)frame->data_len, RTE_MIN(frame->pkt_len, sizeof(joined)));

	return tap->parameters.filter_length == 0 ||
	       bpf_filter(tap->parameters.filter, rte_pktmbuf_read(frame, 0, size, joined),
			  frame->pkt_len, size) != 0;
}

static void copy_frame(const struct attachment *attachment, const struct rte_mbuf *frame)
{
	struct tap *tap = attachment->tap;
	struct tapped_frame *copy;
	const void *bytes;

	if (rte_ring_dequeue(tap->empty, (void **)&copy) != 0) {
		__atomic_fetch_add(&tap->missed, 1, __ATOMIC_RELAXED);
		return;
	}
	copy->time_ns = clock_wall_ns();
	copy->length = frame->pkt_len;
	copy->captured_length = RTE_MIN(frame->pkt_len, tap->parameters.snap_bytes);
	copy->port = attachment->port;
	copy->is_sent = attachment->is_sending;
	bytes = rte_pktmbuf_read(frame, 0, copy->captured_length, copy->bytes);
	if (bytes != copy->bytes)
		memcpy(copy->bytes, bytes, copy->captured_length);
	rte_ring_enqueue(tap->full, copy);
}

static uint16_t copy_burst(uint16_t device, uint16_t queue, struct rte_mbuf **frames,
			   uint16_t count, void *context)
{
	const struct attachment *attachment = context;

	for (unsigned i = 0; i < count; i++)
		if (passes_filter(attachment->tap, frames[i]))
			copy_frame(attachment, frames[i]);
	return count;
}

static uint16_t copy_received_burst(uint16_t device, uint16_t queue, struct rte_mbuf **frames,
				    uint16_t count, uint16_t room, void *context)
{
	return copy_burst(device, queue, frames, count, context);
}

static bool attach_to_queue(struct tap *tap, uint16_t port, uint16_t queue, bool is_sending)
{
	struct attachment *attachment = malloc(sizeof(*attachment));
	uint16_t device = tap->dataplane->ports[port].device_id;

	if (!attachment)
		return false;
	*attachment = (struct attachment){tap->attachments, tap, NULL, port, queue, is_sending};
	tap->attachments = attachment;
	attachment->callback =
		is_sending
			? rte_eth_add_tx_callback(device, queue, copy_burst, attachment)
			: rte_eth_add_rx_callback(device, queue, copy_received_burst, attachment);
	return attachment->callback != NULL;
}

static bool attach_to_port(struct tap *tap, uint16_t port)
{
	struct rte_eth_dev_info info;
	bool attached = rte_eth_dev_info_get(tap->dataplane->ports[port].device_id, &info) == 0;

	for (uint16_t queue = 0; attached && queue < info.nb_rx_queues; queue++)
		attached = attach_to_queue(tap, port, queue, false);
	for (uint16_t queue = 0; attached && queue < info.nb_tx_queues; queue++)
		attached = attach_to_queue(tap, port, queue, true);
	return attached;
}

/* In the process's own memory: DPDK's heap is sized at start, with no room for a capture. */
static struct rte_ring *create_ring(void)
{
	struct rte_ring *ring =
		aligned_alloc(RTE_CACHE_LINE_SIZE, rte_ring_get_memsize(MOST_FRAMES));

	if (ring)
		rte_ring_init(ring, "capture", MOST_FRAMES, 0);
	return ring;
}

static bool allocate_frames(struct tap *tap)
{
	size_t frame_size, count;
	uint32_t longest = 0;

	for (unsigned port = 0; port < tap->dataplane->port_count; port++)
		longest =
			RTE_MAX(longest, (uint32_t)tap->dataplane->ports[port].mtu + FRAMING_BYTES);
	tap->parameters.snap_bytes = RTE_MIN(tap->parameters.snap_bytes, longest);
	frame_size =
		RTE_CACHE_LINE_ROUNDUP(sizeof(struct tapped_frame) + tap->parameters.snap_bytes);
	count = RTE_MIN(BUFFER_BYTES / frame_size, (size_t)MOST_FRAMES - 1);

	tap->empty = create_ring();
	tap->full = create_ring();
	tap->frames = aligned_alloc(RTE_CACHE_LINE_SIZE, count * frame_size);
	if (!tap->empty || !tap->full || !tap->frames)
		return false;
	/* So that no worker takes a page fault. */
	explicit_bzero(tap->frames, count * frame_size);
	for (size_t i = 0; i < count; i++)
		rte_ring_enqueue(tap->empty, tap->frames + i * frame_size);
	return true;
}

struct tap *tap_create(struct dataplane *dataplane, const struct tap_parameters *parameters)
{
	struct tap *tap = calloc(1, sizeof(*tap));
	bool is_whole;

	if (!tap)
		return NULL;
	tap->dataplane = dataplane;
	tap->parameters = *parameters;
	is_whole = allocate_frames(tap);
	for (int port = 0; is_whole && port < (int)dataplane->port_count; port++)
		if (parameters->port < 0 || parameters->port == port)
			is_whole = attach_to_port(tap, port);
	if (is_whole)
		return tap;
	tap_free(tap);
	return NULL;
}

void tap_free(struct tap *tap)
{
	if (!tap)
		return;
	for (struct attachment *each = tap->attachments; each; each = each->next)
		if (each->callback)
			(each->is_sending ? rte_eth_remove_tx_callback
					  : rte_eth_remove_rx_callback)(
				tap->dataplane->ports[each->port].device_id, each->queue,
				each->callback);
	dataplane_wait_for_readers(tap->dataplane);
	while (tap->attachments) {
		struct attachment *attachment = tap->attachments;

		tap->attachments = attachment->next;
		rte_free((void *)attachment->callback);
		free(attachment);
	}
	free(tap->frames);
	free(tap->full);
	free(tap->empty);
	free(tap);
}

struct tapped_frame *tap_take(struct tap *tap)
{
	void *frame;

	return rte_ring_dequeue(tap->full, &frame) == 0 ? frame : NULL;
}

void tap_return(struct tap *tap, struct tapped_frame *frame)
{
	rte_ring_enqueue(tap->empty, frame);
}

uint64_t tap_missed(const struct tap *tap)
{
	return __atomic_load_n(&tap->missed, __ATOMIC_RELAXED);
}
