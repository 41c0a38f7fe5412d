/* One request's way through the simulated cluster, and the object's way back. */
#include <stdlib.h>

#include "tools/sim/cluster/node.h"

struct stop {
	struct node *node;
	struct scheme_request request;
};

struct journey {
	struct network *network;
	struct stop stops[SCHEME_MOST_HOPS + 1];
	uint32_t count;
	uint32_t size;
	bool pull; /* the first stop is a node without a client */
	bool hit;
	uint64_t hops;
};

static struct stop *last_stop(struct journey *journey)
{
	return &journey->stops[journey->count - 1];
}

static struct scheme_route ask_scheme(struct network *network, struct stop *stop)
{
	stop->node->requests++;
	network->routing = &stop->request;
	network->resumed = (struct scheme_route){.action = SCHEME_WAIT};

	struct scheme_route route =
		network->scheme->route(stop->node->state, &stop->request, network->now_us);

	deliver_events(network);
	network->routing = NULL;
	if (route.action == SCHEME_WAIT)
		route = network->resumed;
	network->totals.timeouts += route.action == SCHEME_WAIT;
	return route;
}

/* Returns false if the peer is dead. */
static bool pass_on(struct journey *journey, member_id peer)
{
	struct stop *from = last_stop(journey), *to = from + 1;
	struct node *node = node_find(journey->network, peer);

	journey->network->totals.messages++;
	journey->hops++;
	if (!node) {
		journey->network->totals.timeouts++;
		return false;
	}
	*to = (struct stop){node, from->request};
	to->request.from = from->node->id;
	to->request.hops++;
	to->request.held = policy_holds(node->cache, node_object_id(&to->request.guoid), NULL);
	for (const struct stop *earlier = journey->stops; earlier < to; earlier++)
		to->request.looped |= earlier->node == node;
	journey->count++;
	return true;
}

/* The failure travels back, and the first node goes to the origin itself. */
static void give_up(struct journey *journey)
{
	journey->network->totals.messages += journey->count - 1;
	journey->hops += journey->count - 1;
	journey->count = 1;
}

/* Ends at the stop that produces the object. Returns false if it had to give up. */
static bool travel_out(struct journey *journey, struct scheme_route route)
{
	for (;; route = ask_scheme(journey->network, last_stop(journey))) {
		struct stop *stop = last_stop(journey);
		struct policy_request access = {node_object_id(&stop->request.guoid),
						.size = journey->size};

		if (route.action == SCHEME_SERVE && policy_touch(stop->node->cache, &access)) {
			journey->hit = true;
			return true;
		}
		if (route.action == SCHEME_REFUSE)
			break;
		if (route.action != SCHEME_PEER || route.peer == stop->node->id ||
		    stop->request.looped || stop->request.hops == SCHEME_MOST_HOPS)
			return true;
		if (!pass_on(journey, route.peer))
			break;
	}
	give_up(journey);
	return false;
}

static void travel_back(struct journey *journey)
{
	struct network *network = journey->network;
	struct scheme_reply reply = {.size = journey->size, .hit = journey->hit};

	if (!journey->hit) {
		journey->hops += 2;
		network->totals.origin_bytes += journey->size;
	}
	for (uint32_t i = journey->count; i-- > 0;) {
		struct node *node = journey->stops[i].node;
		struct scheme_request *request = &journey->stops[i].request;

		request->held = policy_holds(node->cache, node_object_id(&request->guoid), NULL);

		bool keep = (i == 0 && journey->pull) ||
			    network->scheme->reply(node->state, request, &reply, network->now_us);

		if (keep && !request->held)
			node_store(node, &request->guoid, journey->size);
		deliver_events(network);
		reply.from = node->id;
	}
	journey->hops += journey->count - 1;
	network->totals.messages += journey->count - 1;
	network->totals.peer_bytes += (uint64_t)journey->size * (journey->count - 1);
}

static struct scheme_request *set_out(struct journey *journey, struct node *node,
				      const struct guoid *guoid, uint32_t size, bool pull)
{
	journey->network = node->network;
	journey->count = 1;
	journey->size = size;
	journey->pull = pull;
	journey->hit = false;
	journey->hops = 0;
	journey->stops[0] =
		(struct stop){node, {.id = random_next(&node->network->random), .guoid = *guoid}};
	return &journey->stops[0].request;
}

static void run_pull(const struct event *pull)
{
	struct network *network = pull->node->network;
	uint64_t id = node_object_id(&pull->guoid);
	uint32_t slot = id_map_find(&network->sizes, id);
	struct journey journey;

	if (slot == NO_SLOT || policy_holds(pull->node->cache, id, NULL))
		return;

	const struct object_size *known = id_map_record(&network->sizes, slot);
	struct scheme_request *request =
		set_out(&journey, pull->node, &pull->guoid, known->size, true);
	struct scheme_route route = {pull->peer ? SCHEME_PEER : SCHEME_ORIGIN, pull->peer};

	request->origin = pull->origin;
	memcpy(request->note, pull->body, SCHEME_NOTE_BYTES);
	if (travel_out(&journey, route))
		travel_back(&journey);
}

void network_settle(struct network *network)
{
	struct event *pull;

	deliver_events(network);
	while ((pull = STAILQ_FIRST(&network->pulls))) {
		STAILQ_REMOVE_HEAD(&network->pulls, link);
		run_pull(pull);
		free(pull);
	}
}

void network_declare_object(struct network *network, uint64_t id, uint32_t size)
{
	struct guoid guoid = network_guoid(id);
	uint32_t slot = id_map_find(&network->sizes, node_object_id(&guoid));

	if (slot == NO_SLOT)
		slot = id_map_add(&network->sizes, node_object_id(&guoid));
	if (slot != NO_SLOT)
		((struct object_size *)id_map_record(&network->sizes, slot))->size = size;
}

static struct node *living_node_from(const struct network *network, uint32_t index)
{
	for (size_t step = 0; step < network->members.count; step++) {
		struct node *node = &network->nodes[(index + step) % network->members.count];

		if (node->cache)
			return node;
	}
	return NULL;
}

static bool answer(struct node *node, const struct guoid *guoid, uint32_t size,
		   const struct ip_address *origin)
{
	struct network *network = node->network;
	struct policy_request access = {.id = node_object_id(guoid), .size = size};
	struct journey journey;

	if (policy_touch(node->cache, &access)) {
		node->requests++;
		network->totals.local_hits++;
		if (network->scheme->hit)
			network->scheme->hit(node->state, guoid, network->now_us);
		return true;
	}
	struct scheme_request *request = set_out(&journey, node, guoid, size, false);

	if (origin)
		request->origin = *origin;
	travel_out(&journey, ask_scheme(network, journey.stops));
	travel_back(&journey);
	network->totals.hops += journey.hops;
	return journey.hit;
}

bool network_request(struct network *network, uint32_t node, uint64_t id, uint32_t size,
		     const struct ip_address *origin)
{
	struct node *entry = living_node_from(network, node);
	struct guoid guoid = network_guoid(id);

	/* Only schemes that talk ever pull, and a long trace names very many objects. */
	if (network->scheme->message)
		network_declare_object(network, id, size);

	bool hit = entry && answer(entry, &guoid, size, origin);

	network_settle(network);
	network->totals.requests++;
	network->totals.bytes += size;
	network->totals.hops += 2;
	network->totals.misses += !hit;
	network->totals.miss_bytes += hit ? 0 : size;
	return hit;
}
