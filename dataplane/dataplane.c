#include "dataplane/dataplane.h"

#include <rte_cycles.h>
#include <rte_launch.h>
#include <rte_malloc.h>
#include <unistd.h>

#include "dataplane/cache/fetches.h"
#include "dataplane/worker/worker.h"
#include "lib/time/clock.h"

/* Frames that the control thread's services may hold, of each port. */
#define CONTROL_BUFFERS 2048

#define GRACE_POLL_US 50

/* Only a fetch whose DATA is passing, or that awaits its verdict, has a buffer. */
static unsigned large_buffer_count(const struct dataplane_parameters *parameters)
{
	return parameters->worker_count * RTE_MAX(parameters->max_fetches / 8, 16U);
}

unsigned dataplane_object_buffer_total(const struct dataplane_parameters *parameters)
{
	return object_buffers_total(large_buffer_count(parameters));
}

/* Enough that receiving goes on while everything that can hold a frame is full of this port's. */
static struct port_demands demands_on(const struct dataplane_parameters *parameters, unsigned index)
{
	struct port_demands demands = {
		.index = index,
		.worker_count = parameters->worker_count,
		.promiscuous = !parameters->is_router,
	};
	unsigned for_each_worker = 2 * FRAME_RING_SIZE + RTE_MEMPOOL_CACHE_MAX_SIZE;

	if (parameters->ports[index].serves_clients || parameters->is_router)
		for_each_worker += MAX_WAITERS + MAX_DEFERRED_REPLIES;
	for (unsigned i = 0; i < parameters->port_count; i++) {
		demands.largest_mtu =
			RTE_MAX(demands.largest_mtu, port_planned_mtu(&parameters->ports[i]));
		for_each_worker += parameters->ports[i].queue_size;
	}
	demands.buffer_count = parameters->worker_count * for_each_worker + CONTROL_BUFFERS +
			       parameters->port_count * FRAME_RING_SIZE;
	return demands;
}

size_t dataplane_heap_bytes(const struct dataplane_parameters *parameters)
{
	size_t bytes = sizeof(struct dataplane) + sizeof(struct client_meters) +
		       store_index_bytes(parameters->max_objects) +
		       object_buffers_memory_bytes(large_buffer_count(parameters)) +
		       parameters->worker_count * worker_memory_bytes(parameters);

	for (unsigned i = 0; i < parameters->port_count; i++) {
		struct port_demands demands = demands_on(parameters, i);

		bytes += port_memory_bytes(&parameters->ports[i], &demands);
	}
	return bytes;
}

void dataplane_wait_for_readers(struct dataplane *dataplane)
{
	uint64_t token = rte_rcu_qsbr_start(dataplane->readers);

	while (!rte_rcu_qsbr_check(dataplane->readers, token, false))
		usleep(GRACE_POLL_US);
}

int dataplane_apply(struct dataplane *dataplane, const struct dataplane_settings *settings)
{
	size_t allowed_size = settings->clients.allowed_count * sizeof(struct ip_prefix);
	struct dataplane_settings *copy = malloc(sizeof(*copy) + allowed_size);
	const struct dataplane_settings *old = dataplane->settings;

	if (!copy)
		return -ENOMEM;
	*copy = *settings;
	if (allowed_size > 0)
		copy->clients.allowed = memcpy(copy + 1, settings->clients.allowed, allowed_size);
	__atomic_store_n(&dataplane->settings, copy, __ATOMIC_RELEASE);
	dataplane_wait_for_readers(dataplane);
	free((void *)old);
	return 0;
}

int dataplane_socket(const struct dataplane *dataplane, unsigned worker)
{
	return rte_eal_has_hugepages() ? (int)rte_lcore_to_socket_id(worker + 1)
				       : dataplane->heap.socket;
}

static int out_of_memory(struct error *error, const char *what)
{
	return error_set(
		error, ENOMEM,
		"DPDK has no memory left for %s. Reserve more huge pages, or set hugepages = off.",
		what);
}

static int create_tables(struct dataplane *dataplane, const struct dataplane_parameters *parameters,
			 struct error *error)
{
	int socket = dataplane_socket(dataplane, 0);

	dataplane->readers =
		rte_zmalloc_socket("readers", rte_rcu_qsbr_get_memsize(MAX_WORKERS), 0, socket);
	dataplane->meters = rte_zmalloc_socket("meters", sizeof(struct client_meters), 0, socket);
	dataplane->buffers = object_buffers_create(large_buffer_count(parameters), socket);
	if (!dataplane->readers || !dataplane->meters || !dataplane->buffers)
		return out_of_memory(error, "the object buffers");
	rte_rcu_qsbr_init(dataplane->readers, MAX_WORKERS);

	dataplane->store = store_create(
		&(struct store_parameters){
			.capacity_bytes = parameters->capacity_bytes,
			.max_objects = parameters->max_objects,
			.huge_pages = parameters->huge_pages,
			.socket = socket,
			.readers = dataplane->readers,
		},
		error);
	return dataplane->store ? 0 : -ENOMEM;
}

/* Any buffer may leave by any port, so one port that a device reads decides for them all. */
static int pool_socket(const struct dataplane *dataplane,
		       const struct dataplane_parameters *parameters)
{
	for (unsigned i = 0; i < parameters->port_count; i++)
		if (device_kind_of(parameters->ports[i].device) != DEVICE_LINUX)
			return SOCKET_ID_ANY;
	return parameters->huge_pages ? SOCKET_ID_ANY : dataplane->heap.socket;
}

static int populate(struct dataplane *dataplane, const struct dataplane_parameters *parameters,
		    const struct dataplane_settings *settings, int *failed_port,
		    struct error *error)
{
	if (create_tables(dataplane, parameters, error) < 0)
		return -ENOMEM;
	if (dataplane_apply(dataplane, settings) < 0)
		return error_set(error, ENOMEM, "out of memory");

	for (unsigned i = 0; i < parameters->port_count; i++) {
		struct port_demands demands = demands_on(parameters, i);
		int result;

		demands.pool_socket = pool_socket(dataplane, parameters);
		result = port_open(&dataplane->ports[i], &parameters->ports[i], &demands, error);

		if (result < 0) {
			*failed_port = (int)i;
			return result;
		}
		dataplane->port_count++;
	}
	for (unsigned i = 0; i < parameters->worker_count; i++) {
		dataplane->workers[i] = worker_create(dataplane, i, parameters);
		if (!dataplane->workers[i])
			return out_of_memory(error, "a worker's tables");
	}
	return 0;
}

struct dataplane *dataplane_create(const struct dataplane_parameters *parameters,
				   const struct dataplane_settings *settings, int *failed_port,
				   struct error *error)
{
	struct dataplane *dataplane = rte_zmalloc("dataplane", sizeof(*dataplane), 0);

	*failed_port = -1;
	if (!dataplane) {
		out_of_memory(error, "the dataplane");
		return NULL;
	}
	dataplane->ns_per_cycle = (double)NS_PER_SECOND / (double)rte_get_tsc_hz();
	dataplane->cycles_per_ns = 1 / dataplane->ns_per_cycle;
	dataplane->otp_port = rte_cpu_to_be_16(parameters->otp_port);
	dataplane->is_router = parameters->is_router;
	dataplane->worker_count = parameters->worker_count;
	hash_secret_init(&dataplane->secret);
	if (!parameters->huge_pages)
		transparent_heap_create(&dataplane->heap, dataplane_heap_bytes(parameters));
	if (populate(dataplane, parameters, settings, failed_port, error) < 0) {
		dataplane_free(dataplane);
		return NULL;
	}
	return dataplane;
}

int dataplane_start(struct dataplane *dataplane, struct error *error)
{
	if (dataplane->is_router && !dataplane->hooks.routing.forward)
		return error_set(error, EINVAL, "a router needs its routing stages");
	for (unsigned i = 0; i < dataplane->worker_count; i++) {
		int result = rte_eal_remote_launch(worker_run, dataplane->workers[i], i + 1);

		if (result < 0)
			return error_set(error, -result, "cannot start worker %u: %s", i,
					 strerror(-result));
	}
	return 0;
}

void dataplane_stop(struct dataplane *dataplane)
{
	__atomic_store_n(&dataplane->stopping, true, __ATOMIC_RELAXED);
	rte_eal_mp_wait_lcore();
}

unsigned dataplane_free(struct dataplane *dataplane)
{
	unsigned leaked = 0;

	for (unsigned i = 0; i < dataplane->worker_count; i++)
		leaked += worker_free(dataplane->workers[i]);
	for (unsigned i = 0; i < dataplane->port_count; i++)
		port_stop(&dataplane->ports[i]);
	for (unsigned i = 0; i < dataplane->port_count; i++)
		leaked += port_buffers_in_use(&dataplane->ports[i]);
	for (unsigned i = 0; i < dataplane->port_count; i++)
		port_close(&dataplane->ports[i]);
	if (dataplane->buffers)
		leaked += object_buffers_in_use(dataplane->buffers);

	store_free(dataplane->store);
	object_buffers_free(dataplane->buffers);
	free((void *)dataplane->settings);
	rte_free(dataplane->meters);
	rte_free(dataplane->readers);
	transparent_heap_free(&dataplane->heap);
	rte_free(dataplane);
	return leaked;
}

unsigned dataplane_receive(struct dataplane *dataplane, struct rte_mbuf **frames, unsigned most)
{
	unsigned first = dataplane->next_to_receive++;
	unsigned count = 0;

	for (unsigned i = 0; i < dataplane->worker_count && count < most; i++) {
		struct worker *worker = dataplane->workers[(first + i) % dataplane->worker_count];

		count += rte_ring_sc_dequeue_burst(worker->rings.punted, (void **)frames + count,
						   most - count, NULL);
	}
	return count;
}

bool dataplane_send(struct dataplane *dataplane, unsigned port, struct rte_mbuf *frame)
{
	if (rte_ring_sp_enqueue(dataplane->ports[port].from_control, frame) == 0)
		return true;
	rte_pktmbuf_free(frame);
	return false;
}
