/* The simulated cluster's members, its clock and its totals. */
#include <endian.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "tools/sim/cluster/node.h"

#define FIRST_ADDRESS 0x0a000001
#define US_PER_SECOND 1000000

static void *loner_create(const struct scheme_parameters *parameters, struct error *error)
{
	return parameters->host.context;
}

static void loner_destroy(void *state)
{
}

static struct scheme_route loner_route(void *state, struct scheme_request *request, uint64_t now_us)
{
	return (struct scheme_route){.action = SCHEME_ORIGIN};
}

static bool loner_reply(void *state, const struct scheme_request *request,
			struct scheme_reply *reply, uint64_t now_us)
{
	return true;
}

static const struct scheme loner_scheme = {
	.name = "none",
	.create = loner_create,
	.destroy = loner_destroy,
	.route = loner_route,
	.reply = loner_reply,
};

static int start_nodes(struct network *network, struct error *error)
{
	uint32_t count = network->parameters.nodes, room = count + network->parameters.spare_nodes;

	network->nodes = calloc(room, sizeof(*network->nodes));
	network->member_list = calloc(room, sizeof(*network->member_list));
	if (!network->nodes || !network->member_list ||
	    id_map_init(&network->sizes, sizeof(struct object_size), 0, 0) < 0)
		return error_set(error, ENOMEM, "out of memory for %u nodes", room);
	for (uint32_t i = 0; i < room; i++) {
		struct ip_address address = ip_address_from_ipv4(htobe32(FIRST_ADDRESS + i));

		network->member_list[i] = (struct member){member_id_of(&address), address, true};
		network->nodes[i] = (struct node){network, .id = network->member_list[i].id};
	}
	network->members = (struct members){network->member_list, count};
	for (uint32_t i = 0; i < count; i++) {
		int result = node_start(&network->nodes[i], error);

		if (result < 0)
			return result;
	}
	return 0;
}

struct network *network_create(const struct network_parameters *parameters, struct error *error)
{
	struct network *network = calloc(1, sizeof(*network));

	if (!network) {
		error_format(error, "out of memory");
		return NULL;
	}
	network->parameters = *parameters;
	network->scheme = parameters->scheme ? parameters->scheme : &loner_scheme;
	network->random = random_seeded(~parameters->seed);
	STAILQ_INIT(&network->events);
	STAILQ_INIT(&network->pulls);
	if (start_nodes(network, error) < 0) {
		network_free(network);
		return NULL;
	}
	network_settle(network);
	return network;
}

void network_free(struct network *network)
{
	if (!network)
		return;
	STAILQ_CONCAT(&network->events, &network->pulls);
	for (struct event *event = STAILQ_FIRST(&network->events), *next; event; event = next) {
		next = STAILQ_NEXT(event, link);
		free(event);
	}
	for (size_t i = 0; i < network->members.count; i++)
		node_stop(&network->nodes[i]);
	id_map_free(&network->sizes);
	free(network->member_list);
	free(network->nodes);
	free(network);
}

/* `event` is the scheme's tick or members_changed. */
static void tell_all(struct network *network, void (*event)(void *state, uint64_t now_us))
{
	for (size_t i = 0; event && i < network->members.count; i++)
		if (network->nodes[i].state)
			event(network->nodes[i].state, network->now_us);
	network_settle(network);
}

void network_update(struct network *network, uint32_t node, uint64_t id, uint64_t version,
		    const uint8_t *body, size_t length)
{
	struct guoid document = network_guoid(id);
	void *state = network->nodes[node].state;

	if (state && network->scheme->update)
		network->scheme->update(state, &document, version, body, length, network->now_us);
	network_settle(network);
}

void network_fail(struct network *network, uint32_t node)
{
	if (node >= network->members.count || !network->nodes[node].cache)
		return;
	node_stop(&network->nodes[node]);
	network->nodes[node].failed_at_us = network->now_us;
	network->unnoticed_failures++;
}

int network_join(struct network *network, uint32_t node, struct error *error)
{
	size_t count = network->members.count;

	if (node > count || node >= network->parameters.nodes + network->parameters.spare_nodes)
		return error_set(error, EINVAL, "node %u cannot join: the next new node is %zu",
				 node, count);
	if (network->nodes[node].cache)
		return error_set(error, EINVAL, "node %u cannot join: it is running", node);
	network->unnoticed_failures -= node < count && network->member_list[node].alive;
	network->members.count += node == count;
	network->member_list[node].alive = true;

	int result = node_start(&network->nodes[node], error);

	tell_all(network, network->scheme->members_changed);
	return result;
}

static void notice_failures(struct network *network)
{
	for (size_t i = 0; network->unnoticed_failures && i < network->members.count; i++) {
		const struct node *node = &network->nodes[i];

		if (node->cache || !network->member_list[i].alive ||
		    network->now_us - node->failed_at_us < NETWORK_DETECTION_US)
			continue;
		network->member_list[i].alive = false;
		network->unnoticed_failures--;
		tell_all(network, network->scheme->members_changed);
	}
}

static void measure_cpus(struct network *network)
{
	double full_rate = network->parameters.node_requests_per_second;

	for (size_t i = 0; full_rate > 0 && i < network->members.count; i++) {
		struct node *node = &network->nodes[i];

		node->cpu = (double)(node->requests - node->requests_at_last_second) / full_rate;
		node->requests_at_last_second = node->requests;
	}
}

void network_advance(struct network *network, uint64_t elapsed_us)
{
	uint64_t end_us = network->now_us + elapsed_us;

	for (uint64_t tick = network->now_us / SCHEME_TICK_US + 1; tick * SCHEME_TICK_US <= end_us;
	     tick++) {
		network->now_us = tick * SCHEME_TICK_US;
		notice_failures(network);
		if (network->now_us % US_PER_SECOND == 0)
			measure_cpus(network);
		tell_all(network, network->scheme->tick);
	}
	network->now_us = end_us;
}

uint64_t network_now_us(const struct network *network)
{
	return network->now_us;
}

const struct members *network_members(const struct network *network)
{
	return &network->members;
}

void *network_scheme_state(const struct network *network, uint32_t node)
{
	return network->nodes[node].state;
}

uint64_t network_node_load(const struct network *network, uint32_t node)
{
	const struct node *subject = &network->nodes[node];
	bool own_measure = subject->state && network->scheme->work;

	return (own_measure ? network->scheme->work(subject->state) : subject->requests) -
	       subject->load_at_reset;
}

struct network_totals network_totals(const struct network *network)
{
	struct network_totals totals = network->totals;
	double living = 0, sum = 0, squares = 0, most = 0;

	for (uint32_t i = 0; i < network->members.count; i++) {
		if (!network->nodes[i].cache)
			continue;

		double load = (double)network_node_load(network, i);

		living++;
		sum += load;
		squares += load * load;
		most = fmax(most, load);
		totals.stored_bytes += policy_usage(network->nodes[i].cache).bytes;
	}
	if (sum > 0) {
		double mean = sum / living;

		totals.load_cv = sqrt(fmax(0, squares / living - mean * mean)) / mean;
		totals.load_max_over_mean = most / mean;
	}
	return totals;
}

void network_reset_totals(struct network *network)
{
	network->totals = (struct network_totals){0};
	for (uint32_t i = 0; i < network->members.count; i++)
		network->nodes[i].load_at_reset += network_node_load(network, i);
}
