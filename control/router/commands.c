/* `route list`, `route add`, `route del` and `neighbor list` on the control socket. */
#include <errno.h>
#include <stdlib.h>

#include "control/router/service.h"
#include "control/socket/socket.h"
#include "dataplane/dataplane.h"
#include "lib/router/scope.h"

static json_t *json_address(const struct ip_address *address)
{
	char text[IP_ADDRESS_TEXT_SIZE];

	return json_string(ip_address_format(address, text));
}

static json_t *describe_route(const struct stack *stack, const struct route *route)
{
	const struct route_target *target = groups_target(&stack->routes.groups, route->group);
	json_t *gateways = json_array(), *ports = json_array();
	char prefix[IP_PREFIX_TEXT_SIZE];

	for (unsigned i = 0; i < target->path_count; i++) {
		if (target->kind == ROUTE_GATEWAY)
			json_array_append_new(gateways, json_address(&target->paths[i].gateway));
		json_array_append_new(
			ports,
			json_string(stack->interfaces.items[target->paths[i].interface].name));
	}
	return json_pack("{ss ss so so ss sI sb}", "prefix",
			 ip_prefix_format(&route->key.prefix, prefix), "kind",
			 route_kind_name(target->kind), "gateways", gateways, "ports", ports,
			 "source", route_source_name(route->key.source), "metric",
			 (json_int_t)route->key.metric, "active", route->active);
}

static int show_route_to(struct stack *stack, const char *text, json_t *list, struct error *error)
{
	const struct route *route;
	struct ip_address address;
	int status = ip_address_parse(&address, text, error);

	if (status)
		return status;
	route = routes_look_up(&stack->routes, &address);
	if (!route)
		return error_set(error, ENOENT, "there is no route to %s", text);
	json_array_append_new(list, describe_route(stack, route));
	return 0;
}

/* The cursor is a prefix, so a page ends only between two of them. */
static int list_routes(void *context, struct control_call *call, struct error *error)
{
	const char *cursor = "0.0.0.0/0", *address = NULL;
	struct router *router = context;
	json_t *list = json_array();
	struct route_key key = {0};
	char text[IP_PREFIX_TEXT_SIZE];

	json_object_set_new(call->reply, "routes", list);
	if (control_call_text(call, "cursor", &cursor, error) ||
	    control_call_text(call, "address", &address, error) ||
	    ip_prefix_parse(&key.prefix, cursor, error))
		return -EINVAL;
	if (!router)
		return 0;
	if (address)
		return show_route_to(router->stack, address, list, error);

	for (struct route *route = routes_first_from(&router->stack->routes, &key); route;
	     route = routes_next(route)) {
		if (json_array_size(list) >= CONTROL_PAGE_ITEMS &&
		    !route_has_prefix(route, &key.prefix))
			return json_object_set_new(
				call->reply, "next",
				json_string(ip_prefix_format(&route->key.prefix, text)));
		json_array_append_new(list, describe_route(router->stack, route));
		key = route->key;
	}
	return 0;
}

static int required_text(const struct router *router, const struct control_call *call,
			 const char *field, const char **text, struct error *error)
{
	*text = NULL;
	if (!router)
		return error_set(error, EINVAL,
				 "a bridge without an address has no routes; give a port one");
	if (control_call_text(call, field, text, error))
		return -EINVAL;
	return *text ? 0 : error_set(error, EINVAL, "the request needs `%s`", field);
}

/* A command's route and the file's are one to the user: the first replaces the second. */
static struct route *find_static(struct routes *routes, const struct ip_prefix *prefix)
{
	struct route *route =
		routes_find(routes, &(struct route_key){*prefix, ROUTE_FROM_COMMAND, 0});

	return route ? route
		     : routes_find(routes, &(struct route_key){*prefix, ROUTE_FROM_CONFIG, 0});
}

static int add_route(void *context, struct control_call *call, struct error *error)
{
	struct route_key key = {.source = ROUTE_FROM_COMMAND};
	char prefix[IP_PREFIX_TEXT_SIZE];
	struct router *router = context;
	struct route_target target;
	struct routes *routes;
	const char *text;
	int status;

	if (required_text(router, call, "route", &text, error) ||
	    route_parse(&key.prefix, &target, text, &router->stack->interfaces, error))
		return -EINVAL;
	routes = &router->stack->routes;
	if (find_static(routes, &key.prefix) &&
	    !json_is_true(json_object_get(call->request, "replace")))
		return error_set(error, EEXIST, "%s has a route already; use --replace",
				 ip_prefix_format(&key.prefix, prefix));
	status = routes_set(routes, &key, &target, ROUTE_REPLACE, clock_monotonic_ns(), error);
	routes_commit(routes);
	if (status == 0)
		json_object_set_new(call->reply, "route",
				    describe_route(router->stack, routes_find(routes, &key)));
	return status;
}

static int delete_route(void *context, struct control_call *call, struct error *error)
{
	struct router *router = context;
	struct route_key key = {0};
	struct routes *routes;
	struct route *route;
	const char *text;
	int status;

	if (required_text(router, call, "prefix", &text, error) ||
	    route_parse_prefix(&key.prefix, text, error))
		return -EINVAL;
	routes = &router->stack->routes;
	route = find_static(routes, &key.prefix);
	if (!route) {
		route = routes_first_from(routes, &key);
		if (!route_has_prefix(route, &key.prefix))
			return error_set(error, ENOENT, "there is no route for %s", text);
		return error_set(error, EPERM, "the route for %s comes from %s; remove it there",
				 text,
				 route->key.source == ROUTE_FROM_KERNEL ? "the kernel's table"
									: "a port's address");
	}
	json_object_set_new(call->reply, "route", describe_route(router->stack, route));
	key = route->key;
	status = routes_remove(routes, &key, error);
	routes_commit(routes);
	return status;
}

static json_t *describe_neighbor(const struct router *router, const struct neighbor *neighbor)
{
	const char *port = router->stack->interfaces.items[neighbor->key.interface].name;
	bool resolved = neighbor->state >= NEIGHBOR_REACHABLE;
	char mac[MAC_TEXT_SIZE];

	if (!router->stack->parameters.forwards && resolved && neighbor->port != EVERY_PORT)
		port = router->appliance->dataplane->ports[neighbor->port].name;
	return json_pack("{so ss? ss ss sb si sI}", "address", json_address(&neighbor->key.address),
			 "mac", resolved ? mac_format(&neighbor->mac, mac) : NULL, "port", port,
			 "state", neighbor_state_name(neighbor->state), "gateway",
			 neighbor->holds > 0, "waiting", neighbor->waiting_count, "age_ns",
			 (json_int_t)(clock_monotonic_ns() - neighbor->changed_ns));
}

static int list_neighbors(void *context, struct control_call *call, struct error *error)
{
	struct router *router = context;
	json_t *list = json_array();
	uint64_t slot = 0;

	json_object_set_new(call->reply, "neighbors", list);
	if (control_call_count(call, "cursor", 0, MAX_NEIGHBORS, &slot, error))
		return -EINVAL;
	for (; router && slot < router->stack->neighbors.map.slots_used; slot++) {
		const struct neighbors *neighbors = &router->stack->neighbors;

		if (json_array_size(list) == CONTROL_PAGE_ITEMS)
			return json_object_set_new(call->reply, "next",
						   json_integer((json_int_t)slot));
		if (id_map_holds(&neighbors->map, slot))
			json_array_append_new(
				list, describe_neighbor(router, neighbors_at(neighbors, slot)));
	}
	return 0;
}

int register_router_commands(struct appliance *appliance, struct router *router)
{
	static const struct {
		const char *name;
		control_handler *handle;
	} commands[] = {
		{"route list", list_routes},
		{"route add", add_route},
		{"route del", delete_route},
		{"neighbor list", list_neighbors},
	};
	int status = 0;

	for (unsigned i = 0; status == 0 && i < RTE_DIM(commands); i++)
		status = control_socket_register(appliance->server, commands[i].name,
						 commands[i].handle, router);
	return status;
}
