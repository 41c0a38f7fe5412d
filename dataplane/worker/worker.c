/* Making and unmaking a worker. All its memory is on its own NUMA node. */
#include "dataplane/worker/worker.h"

#include "dataplane/cache/events.h"
#include "dataplane/cache/fetches.h"
#include "dataplane/cache/hits.h"
#include "dataplane/cache/reply_headers.h"
#include "dataplane/worker/pipeline.h"
#include "dataplane/worker/ring.h"
#include "dataplane/worker/trace.h"

/* Some milliseconds of hits at full speed, which is how long the control thread may sleep. */
#define ACCESS_RING_SIZE 32767
#define RECALL_RING_SIZE 4095
#define TRACE_RING_SIZE	 1023
#define AGAIN_RING_SIZE	 (MAX_WAITERS + MAX_DEFERRED_REPLIES)

/* Views never outlive a batch, so the pool's per-core cache serves nearly all of them. */
#define VIEW_CACHE_SIZE RTE_MEMPOOL_CACHE_MAX_SIZE
#define VIEW_COUNT	(4 * VIEW_CACHE_SIZE - 1)

static unsigned verdict_ring_size(const struct dataplane_parameters *parameters)
{
	return dataplane_object_buffer_total(parameters) + RECALL_RING_SIZE;
}

size_t worker_memory_bytes(const struct dataplane_parameters *parameters)
{
	size_t bytes = sizeof(struct worker) + fetches_memory_bytes(parameters->max_fetches) +
		       VIEW_COUNT * (2 * sizeof(struct rte_mbuf) + REPLY_HEADERS_ROOM) +
		       MEMPOOL_OVERHEAD_BYTES;

	bytes += 2 * ring_memory_bytes(FRAME_RING_SIZE, sizeof(void *)) +
		 ring_memory_bytes(AGAIN_RING_SIZE, sizeof(struct second_pass)) +
		 ring_memory_bytes(verdict_ring_size(parameters), sizeof(struct verdict)) +
		 ring_memory_bytes(ACCESS_RING_SIZE, sizeof(struct access)) +
		 ring_memory_bytes(dataplane_object_buffer_total(parameters), sizeof(void *)) +
		 ring_memory_bytes(RECALL_RING_SIZE, sizeof(struct recall)) +
		 ring_memory_bytes(TRACE_RING_SIZE, sizeof(struct trace_record));
	for (unsigned i = 0; i < parameters->port_count; i++)
		bytes += sizeof(struct deferred_replies) +
			 parameters->ports[i].queue_size * sizeof(void *);
	return bytes;
}

static bool create_rings(struct worker *worker, const struct dataplane_parameters *parameters,
			 int socket)
{
	struct worker_rings *rings = &worker->rings;

	worker->again = ring_create(AGAIN_RING_SIZE, sizeof(struct second_pass), socket);
	*rings = (struct worker_rings){
		.inbox = ring_create(FRAME_RING_SIZE, sizeof(void *), socket),
		.verdicts =
			ring_create(verdict_ring_size(parameters), sizeof(struct verdict), socket),
		.accesses = ring_create(ACCESS_RING_SIZE, sizeof(struct access), socket),
		.finished = ring_create(dataplane_object_buffer_total(parameters), sizeof(void *),
					socket),
		.recalls = ring_create(RECALL_RING_SIZE, sizeof(struct recall), socket),
		.punted = ring_create(FRAME_RING_SIZE, sizeof(void *), socket),
		.traced = ring_create(TRACE_RING_SIZE, sizeof(struct trace_record), socket),
	};
	return worker->again && rings->inbox && rings->verdicts && rings->accesses &&
	       rings->finished && rings->recalls && rings->punted && rings->traced;
}

/* Queues are dealt round the workers, each port starting one further on. */
static bool join_port(struct worker *worker, struct port *port, int socket)
{
	struct egress *egress = &worker->egresses[port->index];

	*egress = (struct egress){
		.port = port,
		.queue = NO_QUEUE,
		.capacity = port->queue_size,
		.drops = worker->counters.drops,
		.frames = rte_malloc_socket("egress", port->queue_size * sizeof(void *), 0, socket),
	};
	for (unsigned queue = 0; queue < port->queue_count; queue++) {
		if ((port->index + queue) % worker->dataplane->worker_count != worker->index)
			continue;
		worker->ingresses[worker->ingress_count++] = (struct ingress){port, queue};
		if (egress->queue == NO_QUEUE)
			egress->queue = queue;
	}

	worker->deferred[port->index] =
		rte_malloc_socket("deferred", sizeof(struct deferred_replies), 0, socket);
	if (!egress->frames || !worker->deferred[port->index])
		return false;
	deferred_init(worker->deferred[port->index]);
	return true;
}

static bool equip(struct worker *worker, const struct dataplane_parameters *parameters, int socket)
{
	struct dataplane *dataplane = worker->dataplane;
	char name[RTE_MEMPOOL_NAMESIZE];

	snprintf(name, sizeof(name), "views_%u", worker->index);
	worker->views = rte_pktmbuf_pool_create(name, VIEW_COUNT, VIEW_CACHE_SIZE, 0,
						REPLY_HEADERS_ROOM, socket);
	worker->fetches = fetches_create(worker->index, parameters->max_fetches, socket);
	worker->ingresses = rte_calloc_socket("ingresses", dataplane->port_count * MAX_PORT_QUEUES,
					      sizeof(struct ingress), 0, socket);
	if (!worker->views || !worker->fetches || !worker->ingresses)
		return false;
	for (unsigned i = 0; i < dataplane->port_count; i++)
		if (!join_port(worker, &dataplane->ports[i], socket))
			return false;
	return create_rings(worker, parameters, socket);
}

struct worker *worker_create(struct dataplane *dataplane, unsigned index,
			     const struct dataplane_parameters *parameters)
{
	int socket = dataplane_socket(dataplane, index);
	struct worker *worker = rte_zmalloc_socket("worker", sizeof(*worker), 0, socket);

	if (!worker)
		return NULL;
	worker->dataplane = dataplane;
	worker->index = index;
	if (!equip(worker, parameters, socket)) {
		worker_free(worker);
		return NULL;
	}
	return worker;
}

static void free_rings(struct worker *worker)
{
	struct worker_rings *rings = &worker->rings;
	struct second_pass pass = {0};
	struct verdict verdict = {0};
	void *buffer = NULL;

	while (worker->again && rte_ring_dequeue_elem(worker->again, &pass, sizeof(pass)) == 0)
		rte_pktmbuf_free(pass.frame);
	while (rings->verdicts &&
	       rte_ring_dequeue_elem(rings->verdicts, &verdict, sizeof(verdict)) == 0)
		object_buffer_return(verdict.buffer);
	while (rings->finished && rte_ring_dequeue(rings->finished, &buffer) == 0)
		object_buffer_return(buffer);

	frame_ring_free(rings->inbox);
	frame_ring_free(rings->punted);
	rte_free(worker->again);
	rte_free(rings->verdicts);
	rte_free(rings->finished);
	rte_free(rings->accesses);
	rte_free(rings->recalls);
	rte_free(rings->traced);
}

unsigned worker_free(struct worker *worker)
{
	unsigned leaked;

	if (!worker)
		return 0;
	discard_replies(worker);
	for (unsigned i = 0; i < worker->dataplane->port_count; i++) {
		egress_discard(&worker->egresses[i]);
		rte_free(worker->egresses[i].frames);
		rte_free(worker->deferred[i]);
	}
	free_rings(worker);
	fetches_free(worker->fetches);
	leaked = worker->views ? rte_mempool_in_use_count(worker->views) : 0;
	rte_mempool_free(worker->views);
	rte_free(worker->ingresses);
	rte_free(worker);
	return leaked;
}
