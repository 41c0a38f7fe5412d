#include <errno.h>

#include "control/router/service.h"

static int set_neighbor(struct stack *stack, const char *text, struct error *error)
{
	struct mac_address mac;
	struct neighbor_claim claim = {.mac = &mac};
	int status = neighbor_parse(&claim.key, &mac, text, &stack->interfaces, error);

	if (status)
		return status;
	/* Nothing tells on which side of a bridge it is. */
	claim.port = stack->parameters.forwards
			     ? __builtin_ctzll(stack->interfaces.items[claim.key.interface].ports)
			     : EVERY_PORT;
	if (neighbors_set_permanent(&stack->neighbors, &claim, clock_monotonic_ns()) != 0)
		return error_set(error, ENOSPC,
				 "the neighbour table is full; raise [routes] max_neighbors");
	return 0;
}

static int set_route(struct stack *stack, const char *text, struct error *error)
{
	struct route_key key = {.source = ROUTE_FROM_CONFIG};
	struct route_target target;
	int status = route_parse(&key.prefix, &target, text, &stack->interfaces, error);

	return status ? status
		      : routes_set(&stack->routes, &key, &target, ROUTE_APPEND,
				   clock_monotonic_ns(), error);
}

static int set_each(struct stack *stack, const struct config *config,
		    const struct route_lines *lines,
		    int (*set)(struct stack *stack, const char *text, struct error *error),
		    struct error *error)
{
	for (size_t i = 0; i < lines->count; i++) {
		int status = set(stack, lines->items[i].text, error);

		if (status) {
			config_blame_route(config, &lines->items[i], error);
			return status;
		}
	}
	return 0;
}

int apply_configured(struct stack *stack, const struct config *config, struct error *error)
{
	int status;

	stack->parameters.icmp_errors_per_second = config->routes.icmp_errors_per_second;
	neighbors_unset_permanent(&stack->neighbors, clock_monotonic_ns());
	status = set_each(stack, config, &config->routes.neighbors, set_neighbor, error);
	if (status)
		return status;

	routes_begin_round(&stack->routes, ROUTE_FROM_CONFIG);
	status = set_each(stack, config, &config->routes.routes, set_route, error);
	if (status)
		return status;
	routes_end_round(&stack->routes, ROUTE_FROM_CONFIG);
	routes_commit(&stack->routes);
	return 0;
}
