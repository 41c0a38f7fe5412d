#include <stdlib.h>

#include "control/cluster/relay.h"
#include "control/cluster/state.h"
#include "control/cluster/transport.h"
#include "dataplane/worker/worker.h"

#define MEASURE_INTERVAL_US 250000

struct errand;
typedef void errand_function(struct cluster *cluster, const struct errand *errand);

struct errand {
	STAILQ_ENTRY(errand) link;
	errand_function *run;
	struct scheme_request request;
	struct scheme_route route;
	struct cache_object object;
	uint8_t type;
	size_t size;
	uint8_t bytes[];
};

/* Without memory the errand is lost, like a message: that costs hits only. */
static void defer(struct cluster *cluster, const struct errand *errand, const void *bytes)
{
	struct errand *copy = malloc(sizeof(*errand) + errand->size);

	if (!copy)
		return;
	*copy = *errand;
	if (bytes)
		memcpy(copy->bytes, bytes, errand->size);
	STAILQ_INSERT_TAIL(&cluster->host.errands, copy, link);
}

unsigned host_settle(struct cluster *cluster)
{
	struct errand *errand;
	unsigned count = 0;

	for (; (errand = STAILQ_FIRST(&cluster->host.errands)); count++) {
		STAILQ_REMOVE_HEAD(&cluster->host.errands, link);
		errand->run(cluster, errand);
		free(errand);
	}
	return count;
}

void host_init(struct host *host)
{
	STAILQ_INIT(&host->errands);
}

void host_free(struct host *host)
{
	for (struct errand *errand = STAILQ_FIRST(&host->errands), *next; errand; errand = next) {
		next = STAILQ_NEXT(errand, link);
		free(errand);
	}
}

static void run_own_message(struct cluster *cluster, const struct errand *errand)
{
	cluster->scheme->message(cluster->state, cluster->self.id, errand->type, errand->bytes,
				 errand->size, cluster_now_us());
}

static void send_message(void *context, member_id to, uint8_t type, const void *body, size_t length)
{
	struct cluster *cluster = context;
	struct wire_message message;

	if (length > SCHEME_BODY_MAX_BYTES)
		return;
	if (to == cluster->self.id) {
		defer(cluster,
		      &(struct errand){.run = run_own_message, .type = type, .size = length}, body);
		return;
	}
	wire_begin(&message, WIRE_SCHEME, NULL, 0);
	message.scheme.type = type;
	if (length)
		memcpy(message.body + sizeof(message.scheme), body, length);
	transport_send(cluster, membership_find(cluster, to), &message,
		       sizeof(message.scheme) + length);
}

static void run_resume(struct cluster *cluster, const struct errand *errand)
{
	relay_resume(cluster, errand->request.id, errand->route,
		     errand->size ? errand->bytes : NULL);
}

static void resume(void *context, uint64_t request_id, struct scheme_route route,
		   const uint8_t *note)
{
	defer(context,
	      &(struct errand){.run = run_resume,
			       .request.id = request_id,
			       .route = route,
			       .size = note ? SCHEME_NOTE_BYTES : 0},
	      note);
}

static void run_pull(struct cluster *cluster, const struct errand *errand)
{
	relay_pull(cluster, &errand->request, errand->route.peer);
}

static void pull(void *context, const struct guoid *guoid, const struct ip_address *origin,
		 member_id from, const uint8_t *note)
{
	struct cluster *cluster = context;
	struct errand errand = {
		.run = run_pull,
		.request = {random_next(&cluster->random), .guoid = *guoid},
		.route.peer = from,
	};

	if (origin)
		errand.request.origin = *origin;
	if (note)
		memcpy(errand.request.note, note, SCHEME_NOTE_BYTES);
	defer(cluster, &errand, NULL);
}

static bool holds(void *context, const struct guoid *guoid)
{
	return cache_size_of(((struct cluster *)context)->appliance->cache, guoid) != 0;
}

static void run_drop(struct cluster *cluster, const struct errand *errand)
{
	cache_drop(cluster->appliance->cache, &errand->object.guoid);
}

static void drop(void *context, const struct guoid *guoid)
{
	struct cluster *cluster = context;

	if (!cluster->host.inside_cache) {
		cache_drop(cluster->appliance->cache, guoid);
		return;
	}
	cluster->host.drop_deferred = true;
	defer(cluster, &(struct errand){.run = run_drop, .object.guoid = *guoid}, NULL);
}

static void locate(void *context, const struct guoid *guoid, member_id id, uint32_t share)
{
	struct cluster *cluster = context;
	const struct peer *peer = membership_find(cluster, id);

	if (peer)
		peer_locator_set(cluster->locator, guoid, peer->slot, share);
	else
		peer_locator_forget(cluster->locator, guoid);
}

static struct scheme_load load(void *context)
{
	const struct cluster *cluster = context;
	const struct cache *cache = cluster->appliance->cache;
	uint64_t capacity_bytes = cache_capacity_bytes(cache);

	/* A cache can also run out of index entries. */
	return (struct scheme_load){
		.used_bytes = cache_has_room(cache, 1) ? cache_used_bytes(cache) : capacity_bytes,
		.capacity_bytes = capacity_bytes,
		.cpu = cluster->host.status.cpu,
		.congested = cluster->host.congested,
	};
}

struct scheme_host host_for_scheme(struct cluster *cluster)
{
	return (struct scheme_host){cluster, send_message, resume, pull, holds, drop, locate, load};
}

static struct scheme_request *awaited_place(struct cluster *cluster, const struct guoid *guoid)
{
	uint64_t hash = guoid_hash(guoid, &cluster->appliance->dataplane->secret);

	return &cluster->host.awaited[hash % HOST_AWAITED_REQUESTS];
}

void host_await_origin(struct cluster *cluster, const struct scheme_request *request)
{
	*awaited_place(cluster, &request->guoid) = *request;
}

static void run_offer(struct cluster *cluster, const struct errand *errand)
{
	struct cache_object object = errand->object;

	object.data = errand->bytes;
	cache_offer(cluster->appliance->cache, &object);
}

static bool may_admit(void *context, const struct cache_object *object)
{
	struct cluster *cluster = context;
	struct scheme_request *place = awaited_place(cluster, &object->guoid), request = *place;
	struct scheme_reply reply = {.size = object->size};

	if (!guoid_equal(&request.guoid, &object->guoid))
		return true;
	*place = (struct scheme_request){0};
	request.held = holds(cluster, &object->guoid);
	cluster->host.inside_cache = true;
	cluster->host.drop_deferred = false;

	bool keep = cluster->scheme->reply(cluster->state, &request, &reply, cluster_now_us());

	cluster->host.inside_cache = false;
	if (!keep || !cluster->host.drop_deferred)
		return keep;
	/* The scheme is making room, so the object waits for that rather than evict another. */
	defer(cluster, &(struct errand){.run = run_offer, .object = *object, .size = object->size},
	      object->data);
	return false;
}

static void run_stored(struct cluster *cluster, const struct errand *errand)
{
	cluster->scheme->stored(cluster->state, &errand->object.guoid, errand->object.size,
				cluster_now_us());
}

static void admitted(void *context, const struct cache_object *object)
{
	defer(context, &(struct errand){.run = run_stored, .object = *object}, NULL);
}

static void run_evicted(struct cluster *cluster, const struct errand *errand)
{
	cluster->scheme->evicted(cluster->state, &errand->object.guoid, cluster_now_us());
}

static void evicted(void *context, const struct guoid *guoid, uint32_t size)
{
	defer(context, &(struct errand){.run = run_evicted, .object.guoid = *guoid}, NULL);
}

static void accessed(void *context, const struct guoid *guoid, uint32_t size, uint8_t priority)
{
	struct cluster *cluster = context;

	cluster->host.inside_cache = true;
	cluster->scheme->hit(cluster->state, guoid, cluster_now_us());
	cluster->host.inside_cache = false;
}

struct cache_observer host_cache_observer(struct cluster *cluster)
{
	return (struct cache_observer){
		.may_admit = may_admit,
		.admitted = cluster->scheme->stored ? admitted : NULL,
		.evicted = cluster->scheme->evicted ? evicted : NULL,
		.accessed = cluster->scheme->hit ? accessed : NULL,
		.context = cluster,
	};
}

void host_tick(struct cluster *cluster, uint64_t now_us)
{
	const struct dataplane *dataplane = cluster->appliance->dataplane;
	struct host *host = &cluster->host;
	uint64_t requests = cluster->counters.fetches_received, busy_cycles = 0, drops = 0;
	double elapsed_s = (double)(now_us - host->measured_us) / 1e6;

	if (now_us - host->measured_us < MEASURE_INTERVAL_US)
		return;
	for (unsigned i = 0; i < dataplane->worker_count; i++) {
		const struct worker_counters *counters = &dataplane->workers[i]->counters;

		requests += counted_requests(counters);
		busy_cycles += counter_read(&counters->busy_cycles);
		drops += counter_read(&counters->drops[DROP_port_congested]) +
			 counter_read(&counters->drops[DROP_reply_shed]) +
			 counter_read(&counters->drops[DROP_worker_busy]);
	}
	double busy_s = (double)(busy_cycles - host->busy_cycles) * dataplane->ns_per_cycle / 1e9;

	host->status = (struct member_status){
		.requests = requests,
		.requests_per_second = (double)(requests - host->status.requests) / elapsed_s,
		.used_bytes = cache_used_bytes(cluster->appliance->cache),
		.capacity_bytes = cache_capacity_bytes(cluster->appliance->cache),
		.cpu = RTE_MIN(1.0, busy_s / elapsed_s / dataplane->worker_count),
	};
	host->congested = drops != host->congestion_drops;
	host->congestion_drops = drops;
	host->busy_cycles = busy_cycles;
	host->measured_us = now_us;
}
