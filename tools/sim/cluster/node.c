/* One simulated node: its cache, and the host that its scheme sees. */
#include "tools/sim/cluster/node.h"

#include <errno.h>
#include <stdlib.h>

#include "lib/error/log.h"

static struct guoid guoid_of_object_id(uint64_t id)
{
	struct random random = {id};
	struct guoid guoid;

	memcpy(guoid.bytes, &id, sizeof(id));
	random_fill(&random, guoid.bytes + sizeof(id), sizeof(guoid) - sizeof(id));
	return guoid;
}

struct guoid network_guoid(uint64_t id)
{
	return guoid_of_object_id(hash_mix(id));
}

uint64_t node_object_id(const struct guoid *guoid)
{
	uint64_t id;

	memcpy(&id, guoid->bytes, sizeof(id));
	return id;
}

struct node *node_find(const struct network *network, member_id id)
{
	uint64_t index = id - network->member_list[0].id;

	return index < network->members.count && network->nodes[index].cache
		       ? &network->nodes[index]
		       : NULL;
}

/* A lost event would falsify the result, and a scheme cannot be told of it: so stop. */
static struct event *queue_event(struct node *node, enum event_kind kind, size_t body_size)
{
	struct event *event = calloc(1, sizeof(*event) + body_size);

	if (!event) {
		log_error("out of memory; simulate fewer nodes or smaller caches");
		exit(EXIT_FAILURE);
	}
	event->kind = kind;
	event->node = node;
	STAILQ_INSERT_TAIL(kind == EVENT_PULL ? &node->network->pulls : &node->network->events,
			   event, link);
	return event;
}

static void note_eviction(void *context, uint64_t id, uint32_t handle)
{
	struct node *node = context;

	if (node->network->scheme->evicted)
		queue_event(node, EVENT_EVICTED, 0)->guoid = guoid_of_object_id(id);
}

void node_store(struct node *node, const struct guoid *guoid, uint32_t size)
{
	struct policy_request request = {.id = node_object_id(guoid), .size = size, .handle = size};

	if (policy_request(node->cache, &request) == POLICY_ADMITTED &&
	    node->network->scheme->stored) {
		struct event *event = queue_event(node, EVENT_STORED, 0);

		event->guoid = *guoid;
		event->size = size;
	}
}

void deliver_events(struct network *network)
{
	const struct scheme *scheme = network->scheme;
	struct event *event;

	while ((event = STAILQ_FIRST(&network->events))) {
		void *state = event->node->state;

		STAILQ_REMOVE_HEAD(&network->events, link);
		if (event->kind == EVENT_STORED)
			scheme->stored(state, &event->guoid, event->size, network->now_us);
		else if (event->kind == EVENT_EVICTED)
			scheme->evicted(state, &event->guoid, network->now_us);
		else if (scheme->message)
			scheme->message(state, event->peer, event->type, event->body, event->size,
					network->now_us);
		free(event);
	}
}

static void host_send(void *context, member_id to, uint8_t type, const void *body, size_t length)
{
	struct node *node = context, *receiver = node_find(node->network, to);

	if (receiver != node) {
		node->network->totals.messages++;
		node->network->totals.scheme_bytes += length;
	}
	if (!receiver || length > SCHEME_BODY_MAX_BYTES)
		return;

	struct event *event = queue_event(receiver, EVENT_MESSAGE, length);

	event->peer = node->id;
	event->type = type;
	event->size = (uint32_t)length;
	if (length)
		memcpy(event->body, body, length);
}

static void host_resume(void *context, uint64_t request_id, struct scheme_route route,
			const uint8_t *note)
{
	struct network *network = ((struct node *)context)->network;

	if (!network->routing || network->routing->id != request_id)
		return;
	network->resumed = route;
	if (note)
		memmove(network->routing->note, note, SCHEME_NOTE_BYTES);
}

static void host_pull(void *context, const struct guoid *guoid, const struct ip_address *origin,
		      member_id from, const uint8_t *note)
{
	struct event *event = queue_event(context, EVENT_PULL, SCHEME_NOTE_BYTES);

	event->guoid = *guoid;
	event->peer = from;
	if (origin)
		event->origin = *origin;
	if (note)
		memcpy(event->body, note, SCHEME_NOTE_BYTES);
}

static bool host_holds(void *context, const struct guoid *guoid)
{
	return policy_holds(((struct node *)context)->cache, node_object_id(guoid), NULL);
}

static void host_drop(void *context, const struct guoid *guoid)
{
	if (policy_remove(((struct node *)context)->cache, node_object_id(guoid)))
		note_eviction(context, node_object_id(guoid), 0);
}

/* A short cut saves time and changes no decision, so there is nothing to simulate. */
static void host_locate(void *context, const struct guoid *guoid, member_id peer, uint32_t share)
{
}

static struct scheme_load host_load(void *context)
{
	const struct node *node = context;

	return (struct scheme_load){
		.used_bytes = policy_usage(node->cache).bytes,
		.capacity_bytes = node->network->parameters.cache_bytes,
		.cpu = node->cpu < 1 ? node->cpu : 1,
		.congested = node->cpu >= 1,
	};
}

int node_start(struct node *node, struct error *error)
{
	struct network *network = node->network;
	const struct network_parameters *given = &network->parameters;
	struct policy_parameters cache = {
		.name = given->policy ? given->policy : "lru",
		.capacity_bytes = given->cache_bytes,
		.objective = given->objective,
		.seed = random_next(&network->random),
		.evicted = note_eviction,
		.context = node,
	};
	struct scheme_parameters scheme = {
		.host = {node, host_send, host_resume, host_pull, host_holds, host_drop,
			 host_locate, host_load},
		.self = node->id,
		.members = &network->members,
		.settings = given->settings,
		.setting_count = given->setting_count,
		.capacity_objects = given->capacity_objects,
		.seed = random_next(&network->random),
	};

	node->cache = policy_create(&cache, error);
	if (!node->cache)
		return -ENOMEM;
	node->state = network->scheme->create(&scheme, error);
	if (!node->state) {
		node_stop(node);
		return -EINVAL;
	}
	return 0;
}

void node_stop(struct node *node)
{
	if (node->state)
		node->network->scheme->destroy(node->state);
	if (node->cache)
		policy_free(node->cache);
	*node = (struct node){.network = node->network, .id = node->id};
}
