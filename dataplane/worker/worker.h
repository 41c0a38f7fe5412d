/* One poll-mode thread. Unless a call says otherwise, only that thread may make it. */
#pragma once

#include "dataplane/cache/deferred.h"
#include "dataplane/counters.h"
#include "dataplane/dataplane.h"
#include "dataplane/port/egress.h"

/* Frames that may wait in each ring between two threads. */
#define FRAME_RING_SIZE 1024

#define RECENT_READS 1024

struct ingress {
	struct port *port;
	uint16_t queue;
};

/* Each has one producer and one consumer, but for the inbox, which all workers feed. */
struct worker_rings {
	struct rte_ring *inbox;	   /* Frames that other workers hand over. */
	struct rte_ring *verdicts; /* From the control thread. All the others lead to it. */
	struct rte_ring *accesses;
	struct rte_ring *finished; /* Object buffers to verify. */
	struct rte_ring *recalls;
	struct rte_ring *punted;
	struct rte_ring *traced;
};

struct worker {
	struct dataplane *dataplane;
	const struct dataplane_settings *settings; /* As of this poll. */
	uint64_t now;				   /* In TSC cycles, as of this poll. */
	unsigned index;
	uint32_t ports_waiting;	 /* A bit for each egress with frames to flush. */
	uint32_t ports_deferred; /* A bit for each port with replies to resume. */
	struct fetches *fetches;
	struct rte_ring *again;	   /* Requests that were held, and take another pass. */
	struct rte_mempool *views; /* Buffers that only point at stored bytes. */
	struct worker_rings rings;
	unsigned ingress_count;
	struct ingress *ingresses;
	struct egress egresses[MAX_PORTS];
	struct deferred_replies *deferred[MAX_PORTS];
	uint32_t recent_reads[RECENT_READS];
	struct worker_counters counters __rte_cache_aligned;
};

/* The control thread's. The first returns NULL if memory is short, the second
 * how many of its views were not back in their pool. */
struct worker *worker_create(struct dataplane *dataplane, unsigned index,
			     const struct dataplane_parameters *parameters);
unsigned worker_free(struct worker *worker);
size_t worker_memory_bytes(const struct dataplane_parameters *parameters);

/* The body of the thread of the worker in `argument`: polls until the dataplane stops. */
int worker_run(void *argument);

/* One round over all its queues and timers. Returns how much it found to do. */
unsigned worker_poll(struct worker *worker, uint64_t now);

/* Sends a frame of one segment by the end of this poll. Takes ownership; false if dropped. */
static inline bool worker_send(struct worker *worker, unsigned port, struct rte_mbuf *frame)
{
	worker->ports_waiting |= 1U << port;
	return egress_send(&worker->egresses[port], frame);
}

static inline void worker_drop(struct worker *worker, struct packet *packet, enum fate reason)
{
	worker->counters.drops[reason]++;
	rte_pktmbuf_free(packet_take(packet, reason));
}

/* Gives the frame to the control thread, which gets it from dataplane_receive(). */
static inline void worker_punt(struct worker *worker, struct packet *packet)
{
	if (rte_ring_sp_enqueue(worker->rings.punted, packet->frame) == 0)
		packet_take(packet, FATE_punted);
	else
		worker_drop(worker, packet, DROP_control_busy);
}

/* Has a request pass through the worker again, later in this poll or in the next. */
void worker_handle_again(struct worker *worker, struct packet *request);

/* Both go through signed integers, which x86 converts in one instruction. */
static inline uint64_t worker_cycles(const struct worker *worker, uint64_t time_ns)
{
	return (int64_t)((double)(int64_t)time_ns * worker->dataplane->cycles_per_ns);
}

static inline uint64_t worker_ns(const struct worker *worker, uint64_t cycles)
{
	return (int64_t)((double)(int64_t)cycles * worker->dataplane->ns_per_cycle);
}
