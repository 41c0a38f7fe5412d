#include "tests/unit/dataplane/rig.h"

#include <rte_malloc.h>

#include "control/cache/verifier.h"
#include "dataplane/worker/pipeline.h"
#include "lib/time/clock.h"

static void check_cached(struct wire *wire, const struct datagram *data)
{
	const struct object *const *object = wire->objects;

	while (*object && !guoid_equal(&(*object)->guoid, &data->guoid))
		object++;
	if (!*object) {
		fail_msg("DATA of an object that nobody has");
		return;
	}
	assert_int_equal(data->length, (*object)->size);
	assert_in_range(data->payload_size, 1, (*object)->size - data->offset);
	assert_memory_equal(data->payload, (*object)->bytes + data->offset, data->payload_size);
	wire->cached_data++;
	wire->cached_by_priority[data->priority]++;
	wire->cached_segments |= otp_segment_run(data->offset / OTP_SEGMENT_SIZE,
						 otp_segment_count(data->payload_size));
}

static uint16_t on_transmit(uint16_t port, uint16_t queue, struct rte_mbuf **frames, uint16_t count,
			    void *context)
{
	struct wire *wire = context;
	uint8_t copy[LARGEST_FRAME];

	count = RTE_MIN(count, wire->room);
	wire->room -= count;
	for (unsigned i = 0; i < count; i++) {
		uint32_t size = frames[i]->pkt_len;

		wire->last = read_frame(rte_pktmbuf_read(frames[i], 0, size, copy), size);
		if (wire->last.type == OTP_REQUEST)
			wire->requests++;
		else if (wire->last.flags & OTP_FROM_CACHE)
			check_cached(wire, &wire->last);
		else
			wire->forwarded_data++;
	}
	return count;
}

static struct dataplane_parameters parameters = {
	.ports = {{"lan", "net_null0,no-rx=1", .serves_clients = true, .mtu = 5000,
		   .queue_size = 64},
		  {"wan", "net_null1,no-rx=1", .mtu = 5000, .queue_size = 64}},
	.port_count = 2,

	.otp_port = OTP_PORT,
	.capacity_bytes = RIG_MEMORY,
	.max_objects = RIG_MEMORY / 512,
	.max_fetches = RIG_MAX_FETCHES,
};

static const struct rte_eth_rxtx_callback *callbacks[2][2];

static int set_up(void **state, unsigned worker_count, bool shares_wires)
{
	struct dataplane_settings settings = {.hold_timeout_ns = 250 * NS_PER_MILLISECOND};
	struct policy_parameters policy = {"lru", RIG_MEMORY,
					   .most_objects = parameters.max_objects};
	static struct rig rig;
	struct error error;
	int port;

	parameters.worker_count = worker_count;
	rig = (struct rig){.random = random_seeded(4), .now = rte_get_tsc_hz()};
	rig.dataplane = rig.cache.dataplane =
		dataplane_create(&parameters, &settings, &port, &error);
	if (!rig.dataplane || cache_init(&rig.cache, &policy, &error) < 0) {
		print_error("%s\n", error.message);
		return -1;
	}
	rig.cache.verifier = verifier_create(0, NULL, dataplane_object_buffer_total(&parameters));
	rig.worker = rig.dataplane->workers[0];
	for (port = LAN; port <= WAN; port++) {
		for (unsigned i = 0; i < worker_count; i++) {
			struct wire *wire =
				i == 0 || shares_wires ? &rig.wires[port] : &rig.other_wires[port];
			uint16_t queue = rig.dataplane->workers[i]->egresses[port].queue;

			wire->room = UINT_MAX;
			callbacks[port][queue] = rte_eth_add_tx_callback(
				rig.dataplane->ports[port].device_id, queue, on_transmit, wire);
		}
	}
	rig_run(&rig, 0);
	*state = &rig;
	return 0;
}

int rig_set_up(void **state)
{
	return set_up(state, 1, true);
}

int rig_set_up_two_workers(void **state)
{
	return set_up(state, 2, true);
}

int rig_set_up_for_threads(void **state)
{
	return set_up(state, 2, false);
}

int rig_tear_down(void **state)
{
	struct rig *rig = *state;

	for (int port = LAN; port <= WAN; port++) {
		for (unsigned queue = 0; queue < parameters.worker_count; queue++) {
			rte_eth_remove_tx_callback(rig->dataplane->ports[port].device_id, queue,
						   callbacks[port][queue]);
			rte_free((void *)callbacks[port][queue]);
		}
	}
	verifier_free(rig->cache.verifier);
	policy_free(rig->cache.policy);
	free(rig->cache.residents);
	return dataplane_free(rig->dataplane) == 0 ? 0 : -1;
}

static unsigned poll_workers(struct rig *rig)
{
	unsigned work = 0;

	for (unsigned i = 0; i < rig->dataplane->worker_count; i++)
		work += worker_poll(rig->dataplane->workers[i], rig->now);
	return work;
}

static struct rte_mbuf *make_frame(const struct port *port, const uint8_t *bytes, size_t size)
{
	struct rte_mbuf *frame = rte_pktmbuf_alloc(port->pool);

	assert_non_null(frame);
	memcpy(rte_pktmbuf_append(frame, size), bytes, size);
	return frame;
}

void feed_worker(struct worker *worker, enum side side, const struct datagram *datagrams,
		 unsigned count)
{
	const struct port *port = &worker->dataplane->ports[side];
	struct rte_mbuf *frames[BURST_SIZE];
	uint8_t bytes[LARGEST_FRAME];

	for (unsigned i = 0; i < count; i++)
		frames[i] = make_frame(port, bytes, write_frame(&datagrams[i], bytes));
	handle_received(worker, port, frames, count);
}

void rig_receive_bytes(struct rig *rig, enum side side, const uint8_t *bytes, size_t size)
{
	const struct port *port = &rig->dataplane->ports[side];
	struct rte_mbuf *frame = make_frame(port, bytes, size);

	handle_received(rig->worker, port, &frame, 1);
	poll_workers(rig);
}

void rig_receive(struct rig *rig, const struct datagram *datagram)
{
	uint8_t frame[LARGEST_FRAME];

	rig_receive_bytes(rig, datagram->type == OTP_REQUEST ? LAN : WAN, frame,
			  write_frame(datagram, frame));
}

struct datagram segment_for(const struct datagram *request, const struct object *object,
			    unsigned index)
{
	struct datagram data = *request;

	data.type = OTP_DATA;
	data.offset = index * OTP_SEGMENT_SIZE;
	data.length = object->size;
	data.payload = object->bytes + data.offset;
	data.payload_size = RTE_MIN(object->size - data.offset, OTP_SEGMENT_SIZE);
	return data;
}

void rig_receive_segment(struct rig *rig, const struct datagram *request,
			 const struct object *object, unsigned index)
{
	struct datagram data = segment_for(request, object, index);

	rig_receive(rig, &data);
}

void rig_run_worker(struct rig *rig, unsigned elapsed_ms)
{
	rig->now += worker_cycles(rig->worker, elapsed_ms * NS_PER_MILLISECOND);
	while (poll_workers(rig) > 0)
		continue;
}

void rig_run(struct rig *rig, unsigned elapsed_ms)
{
	rig_run_worker(rig, elapsed_ms);
	while (cache_take_in(&rig->cache) > 0)
		rig_run_worker(rig, 0);
}

void rig_make_object(struct rig *rig, struct object *object, uint32_t size)
{
	object->size = size;
	random_fill(&rig->random, object->bytes, size);
	guoid_compute(&object->guoid, object->bytes, size);
}

bool rig_store(struct rig *rig, const struct object *object)
{
	return cache_offer(&rig->cache, &(struct cache_object){object->guoid, object->bytes,
							       .size = object->size});
}

struct datagram request_for(const struct object *object, uint16_t client)
{
	return (struct datagram){.type = OTP_REQUEST, .guoid = object->guoid, .client = client};
}
