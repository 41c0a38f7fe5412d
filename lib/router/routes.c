#include "lib/router/routes.h"

#include <errno.h>
#include <stdlib.h>

static int compare_prefixes(const struct ip_prefix *a, const struct ip_prefix *b)
{
	int order = ip_address_is_ipv4(&b->address) - ip_address_is_ipv4(&a->address);

	if (order == 0)
		order = memcmp(&a->address, &b->address, sizeof(a->address));
	return order ? order : a->length - b->length;
}

static int compare(const struct route *a, const struct route *b)
{
	int order = compare_prefixes(&a->key.prefix, &b->key.prefix);

	if (order == 0)
		order = (int)a->key.source - (int)b->key.source;
	return order ? order : (a->key.metric > b->key.metric) - (a->key.metric < b->key.metric);
}

RB_GENERATE_INTERNAL(route_tree, route, node, compare, __attribute__((unused)) static)

int routes_init(struct routes *routes, struct neighbors *neighbors)
{
	*routes = (struct routes){.neighbors = neighbors};
	return groups_init(&routes->groups, neighbors);
}

static void free_subtree(struct route *route)
{
	if (!route)
		return;
	free_subtree(RB_LEFT(route, node));
	free_subtree(RB_RIGHT(route, node));
	free(route);
}

void routes_free(struct routes *routes)
{
	free_subtree(RB_ROOT(&routes->tree));
	groups_free(&routes->groups);
}

struct route *routes_find(struct routes *routes, const struct route_key *key)
{
	return RB_FIND(route_tree, &routes->tree, &(struct route){.key = *key});
}

struct route *routes_first_from(struct routes *routes, const struct route_key *key)
{
	return RB_NFIND(route_tree, &routes->tree, &(struct route){.key = *key});
}

struct route *routes_next(struct route *route)
{
	return RB_NEXT(route_tree, NULL, route);
}

bool route_has_prefix(const struct route *route, const struct ip_prefix *prefix)
{
	return route && compare_prefixes(&route->key.prefix, prefix) == 0;
}

static bool is_usable(const struct routes *routes, const struct route *route)
{
	uint64_t interfaces;

	if (route->group == NO_ROUTE)
		return false;
	interfaces = routes->neighbors->writer->groups[route->group].interfaces;
	return interfaces == 0 || (interfaces & routes->neighbors->interfaces->up);
}

/* Installs the best route for the prefix of `member`, unless that is active and not `changed`. */
static int choose(struct routes *routes, struct route *member, const struct route *changed)
{
	const struct forwarding_writer *writer = routes->neighbors->writer;
	const struct ip_prefix *prefix = &member->key.prefix;
	struct route *best = NULL, *active = NULL, *route = member;
	int status;

	while (route_has_prefix(RB_PREV(route_tree, NULL, route), prefix))
		route = RB_PREV(route_tree, NULL, route);
	for (; route_has_prefix(route, prefix); route = routes_next(route)) {
		if (!best && is_usable(routes, route))
			best = route;
		if (route->active)
			active = route;
	}
	if (best == active && (!best || best != changed))
		return 0;

	status = best ? writer->set_route(writer->context, prefix, best->group)
		      : writer->remove_route(writer->context, prefix);
	if (status)
		return status;
	if (active)
		active->active = false;
	if (best)
		best->active = true;
	routes->active_by_length[ip_address_is_ipv4(&prefix->address)][prefix->length] +=
		(best != NULL) - (active != NULL);
	routes->neighbors->counters->active_routes += (best != NULL) - (active != NULL);
	return 0;
}

/* Leads the route to `group`, whose use it takes over. One that leads nowhere is then freed. */
static int redirect(struct routes *routes, struct route *route, uint16_t group, struct error *error)
{
	bool ipv4 = ip_address_is_ipv4(&route->key.prefix.address);
	uint16_t unwanted = route->group;
	int status = 0;

	route->group = group;
	if (group != unwanted)
		status = choose(routes, route, route);
	if (status) {
		route->group = unwanted;
		unwanted = group;
		error_format(error, "the IPv%d route table is full; raise [routes] max_routes%s",
			     ipv4 ? 4 : 6, ipv4 ? "" : "6");
	}
	if (unwanted != NO_ROUTE)
		groups_release(&routes->groups, unwanted);
	if (route->group == NO_ROUTE) {
		RB_REMOVE(route_tree, &routes->tree, route);
		free(route);
		routes->neighbors->counters->routes--;
	}
	return status;
}

static int merge(struct route_target *target, const struct route_target *earlier,
		 struct error *error)
{
	if (memcmp(target, earlier, sizeof(*target)) == 0)
		return 0;
	if (target->kind != ROUTE_GATEWAY || earlier->kind != ROUTE_GATEWAY)
		return error_set(
			error, EEXIST,
			"this prefix has a route already, and only gateways can share one");
	for (unsigned i = 0; i < earlier->path_count; i++)
		if (route_target_add(target, &earlier->paths[i]) != 0)
			return error_set(error, E2BIG, "a route has at most %d gateways",
					 ROUTE_MAX_PATHS);
	return 0;
}

int routes_set(struct routes *routes, const struct route_key *key,
	       const struct route_target *target, enum route_change change, uint64_t now_ns,
	       struct error *error)
{
	struct route *route = routes_find(routes, key);
	struct route_target whole = *target;
	int status = 0, group;

	if (route && change == ROUTE_APPEND && route->round == routes->rounds[key->source])
		status = merge(&whole, groups_target(&routes->groups, route->group), error);
	if (status)
		return status;
	group = groups_acquire(&routes->groups, &whole, now_ns, error);
	if (group < 0)
		return group;

	if (!route) {
		route = calloc(1, sizeof(*route));
		if (!route) {
			groups_release(&routes->groups, group);
			return error_set(error, ENOMEM, "there is no memory for another route");
		}
		route->key = *key;
		RB_INSERT(route_tree, &routes->tree, route);
		routes->neighbors->counters->routes++;
	}
	route->round = routes->rounds[key->source];
	return redirect(routes, route, group, error);
}

int routes_remove(struct routes *routes, const struct route_key *key, struct error *error)
{
	struct route *route = routes_find(routes, key);
	char text[IP_PREFIX_TEXT_SIZE];

	if (!route)
		return error_set(error, ENOENT, "there is no route for %s",
				 ip_prefix_format(&key->prefix, text));
	return redirect(routes, route, NO_ROUTE, error);
}

void routes_begin_round(struct routes *routes, enum route_source source)
{
	routes->rounds[source]++;
}

void routes_end_round(struct routes *routes, enum route_source source)
{
	struct route *next;

	for (struct route *route = RB_MIN(route_tree, &routes->tree); route; route = next) {
		next = routes_next(route);
		if (route->key.source == source && route->round != routes->rounds[source])
			redirect(routes, route, NO_ROUTE, NULL);
	}
}

void routes_links_changed(struct routes *routes)
{
	for (struct route *route = RB_MIN(route_tree, &routes->tree); route;
	     route = routes_next(route))
		if (route->active != is_usable(routes, route))
			choose(routes, route, NULL);
}

void routes_commit(struct routes *routes)
{
	routes->neighbors->writer->commit(routes->neighbors->writer->context);
	groups_reclaim(&routes->groups);
}

const struct route *routes_look_up(struct routes *routes, const struct ip_address *address)
{
	bool ipv4 = ip_address_is_ipv4(address);

	for (int length = ipv4 ? 32 : 128; length >= 0; length--) {
		struct route_key key = {.prefix = {*address, length}};

		if (routes->active_by_length[ipv4][length] == 0)
			continue;
		key.prefix = ip_prefix_network(&key.prefix);
		for (struct route *route = routes_first_from(routes, &key);
		     route_has_prefix(route, &key.prefix); route = routes_next(route))
			if (route->active)
				return route;
	}
	return NULL;
}

const char *route_source_name(enum route_source source)
{
	static const char *const names[] = {"address", "command", "config", "kernel"};

	return names[source];
}
