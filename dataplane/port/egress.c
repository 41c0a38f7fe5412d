#include "dataplane/port/egress.h"

#include <rte_cycles.h>

/* Frames this late are of no use, and a port whose link is down would keep them for ever. */
#define STALL_LIMIT_MS 500

void egress_flush(struct egress *egress, uint64_t now)
{
	uint32_t sent = 0;

	do
		sent += egress_transmit(egress, egress->frames + sent,
					RTE_MIN(egress->count - sent, (uint32_t)BURST_SIZE));
	while (sent < egress->count && !egress->congested);

	egress->count -= sent;
	if (likely(sent > 0)) {
		egress->stalled_since = 0;
		if (unlikely(egress->count > 0))
			memmove(egress->frames, egress->frames + sent,
				egress->count * sizeof(void *));
	} else if (egress->stalled_since == 0) {
		egress->stalled_since = now;
	} else if (now - egress->stalled_since > rte_get_tsc_hz() / MS_PER_S * STALL_LIMIT_MS) {
		egress->drops[DROP_port_stalled] += egress->count;
		egress_discard(egress);
	}
}

unsigned egress_collect(struct egress *egress, struct rte_ring *ring)
{
	unsigned room, count;

	/* The other half stays free for what this worker forwards itself. */
	if (egress->count >= egress->capacity / 2)
		return 0;
	room = egress->capacity / 2 - egress->count;
	count = rte_ring_sc_dequeue_burst(ring, (void **)egress->frames + egress->count, room,
					  NULL);
	egress->count += count;
	return count;
}

void egress_discard(struct egress *egress)
{
	rte_pktmbuf_free_bulk(egress->frames, egress->count);
	egress->count = 0;
	egress->stalled_since = 0;
}
