/* Joins the slow path to the workers, the ports' links and the clock. */
#include <errno.h>
#include <event2/event.h>

#include "control/poller.h"
#include "control/router/kernel.h"
#include "control/router/service.h"
#include "control/stats/stats.h"
#include "dataplane/router/stages.h"
#include "lib/text/units.h"

#define TICK_US 100000

static bool has_address(const struct config *config, bool ipv4)
{
	for (unsigned i = 0; i < config->port_count; i++)
		for (size_t j = 0; j < config->ports[i].addresses.count; j++)
			if (ip_address_is_ipv4(&config->ports[i].addresses.items[j].address) ==
			    ipv4)
				return true;
	return false;
}

static bool is_router(const struct config *config)
{
	return config->appliance.mode == CONFIG_MODE_ROUTER;
}

static bool is_needed(const struct config *config)
{
	return is_router(config) || has_address(config, true) || has_address(config, false);
}

static struct router_tables_parameters table_parameters(const struct config *config)
{
	return (struct router_tables_parameters){
		.fib.ipv4 = {config->routes.max_routes,
			     is_router(config) && has_address(config, true)},
		.fib.ipv6 = {config->routes.max_routes6,
			     is_router(config) && has_address(config, false)},
		.max_neighbors = config->routes.max_neighbors,
	};
}

static size_t heap_bytes(const struct config *config)
{
	struct router_tables_parameters parameters = table_parameters(config);

	return is_needed(config) ? router_tables_memory_bytes(&parameters) : 0;
}

static int check(const struct config *config, struct bounds *report, struct error *error)
{
	const struct routes_config *routes = &config->routes;
	char size[SIZE_TEXT_SIZE];

	for (unsigned i = 0; routes->kernel_table && i < config->port_count; i++)
		if (!routes->kernel_namespace && config->ports[i].device &&
		    device_kind_of(config->ports[i].device) == DEVICE_LINUX)
			return config_fail(
				config, "routes", "kernel_table", error,
				"the kernel would answer on %s as well as on its tap. Run "
				"`ip netns add routing`, and set kernel_namespace = routing",
				config->ports[i].device);
	if (report && is_needed(config))
		bounds_add(report, "routes",
			   json_pack("{s:i, s:i, s:i, s:I}", "max_routes", routes->max_routes,
				     "max_routes6", routes->max_routes6, "max_neighbors",
				     routes->max_neighbors, "memory_bytes",
				     (json_int_t)heap_bytes(config)),
			   "routes: at most %u IPv4 and %u IPv6, and %u neighbours, in %s",
			   routes->max_routes, routes->max_routes6, routes->max_neighbors,
			   format_size(heap_bytes(config), size));
	return 0;
}

static void transmit(void *context, unsigned port, const uint8_t *bytes, size_t size)
{
	struct router *router = context;
	struct dataplane *dataplane = router->appliance->dataplane;
	struct rte_mbuf *frame = rte_pktmbuf_alloc(dataplane->ports[port].pool);
	char *room = frame ? rte_pktmbuf_append(frame, size) : NULL;

	if (!room) {
		router->stack->counters.drops.no_buffer++;
		rte_pktmbuf_free(frame);
		return;
	}
	memcpy(room, bytes, size);
	dataplane_send(dataplane, port, frame);
}

static void to_kernel(void *context, unsigned interface, const uint8_t *frame, size_t size)
{
	kernel_deliver(((struct router *)context)->kernel, interface, frame, size);
}

static unsigned take_punted(void *context)
{
	struct router *router = context;
	struct rte_mbuf *frames[4 * BURST_SIZE];
	unsigned count = dataplane_receive(router->appliance->dataplane, frames, RTE_DIM(frames));
	uint64_t now_ns = count ? clock_monotonic_ns() : 0;

	for (unsigned i = 0; i < count; i++)
		stack_receive(router->stack, frames[i]->port,
			      rte_pktmbuf_mtod(frames[i], uint8_t *), frames[i]->data_len, now_ns);
	rte_pktmbuf_free_bulk(frames, count);
	return count;
}

static void tick(evutil_socket_t unused, short what, void *context)
{
	struct router *router = context;
	const struct dataplane *dataplane = router->appliance->dataplane;
	uint64_t ports_up = 0;

	for (unsigned i = 0; i < dataplane->port_count; i++)
		ports_up |= (uint64_t)port_link_is_up(&dataplane->ports[i]) << i;
	stack_set_links(router->stack, ports_up, clock_monotonic_ns());
	stack_tick(router->stack, clock_monotonic_ns());
	if (router->kernel)
		kernel_follow_links(router->kernel);
}

/* A bridge goes by the MAC of its first port, and the smaller MTU of the two. */
static void describe_interfaces(const struct appliance *appliance, struct interfaces *interfaces)
{
	const struct port *ports = appliance->dataplane->ports;
	const struct config *config = appliance->config;

	config_interfaces(config, interfaces);
	for (unsigned i = 0; i < interfaces->count; i++) {
		struct interface *interface = &interfaces->items[i];
		const struct port *port = &ports[__builtin_ctzll(interface->ports)];

		interface_set_mac(interface, (const struct mac_address *)&port->mac);
		if (!is_router(config))
			interface->mtu = RTE_MIN(ports[0].mtu, ports[1].mtu);
		else if (!config_is_set(config, config->ports[i].section, "mtu") ||
			 interface->mtu > port->mtu)
			interface->mtu = port->mtu;
	}
}

static int create_stack(struct router *router, struct error *error)
{
	const struct config *config = router->appliance->config;
	struct router_tables_parameters parameters = table_parameters(config);
	struct interfaces interfaces;

	describe_interfaces(router->appliance, &interfaces);
	parameters.fib.readers = router->appliance->dataplane->readers;
	parameters.fib.socket = SOCKET_ID_ANY;
	router->tables = router_tables_create(&parameters, &interfaces);
	if (!router->tables)
		return error_set(
			error, ENOMEM,
			"there is no memory for the route tables; lower [routes] max_routes "
			"and max_routes6");
	return stack_create(&router->stack,
			    &(struct stack_parameters){
				    .interfaces = &interfaces,
				    .writer = &router->tables->writer,
				    .forwards = is_router(config),
				    .max_neighbors = config->routes.max_neighbors,
				    .flow_secret = router->tables->flow_secret,
				    .context = router,
				    .transmit = transmit,
				    .to_kernel = config->routes.kernel_table ? to_kernel : NULL,
			    },
			    error);
}

static void join_workers(struct router *router)
{
	struct dataplane *dataplane = router->appliance->dataplane;
	const struct config *config = router->appliance->config;

	if (!is_router(config)) {
		dataplane->hooks.routing = bridge_stages(router->tables);
		return;
	}
	dataplane->hooks.routing = router_stages(router->tables);
	for (unsigned i = 0; i < config->port_count; i++)
		router->tables->links[i].serves_clients =
			config->ports[i].role == CONFIG_ROLE_CLIENTS;
}

static int register_counters(struct router *router)
{
	static const struct stats_declaration counters[] = {ROUTER_COUNTERS(STATS_DECLARE){0}};
	static const struct stats_declaration drops[] = {ROUTER_DROPS(STATS_DECLARE){0}};
	struct stats *stats = router->appliance->stats;
	int status =
		stats_register(stats, &(struct stats_group){.shape = STATS_PLAIN,
							    .name = "router",
							    .declarations = counters,
							    .values = &router->stack->counters});

	return status ? status
		      : stats_register(stats, &(struct stats_group){
						      .shape = STATS_BREAKDOWN,
						      .name = "drops",
						      .label = "reason",
						      .help = "Packets dropped",
						      .declarations = drops,
						      .values = &router->stack->counters.drops,
					      });
}

static int set_up(struct router *router, struct error *error)
{
	struct appliance *appliance = router->appliance;
	int status = create_stack(router, error);

	if (status)
		return status;
	tick(-1, 0, router);
	status = apply_configured(router->stack, appliance->config, error);
	if (status == 0 && appliance->config->routes.kernel_table)
		status = kernel_attach(&router->kernel, router->stack, appliance->events,
				       &appliance->config->routes, error);
	if (status)
		return status;

	router->timer = event_new(appliance->events, -1, EV_PERSIST, tick, router);
	if (!router->timer || event_add(router->timer, &(struct timeval){.tv_usec = TICK_US}) ||
	    register_counters(router) || register_router_commands(appliance, router) ||
	    poller_add(appliance->poller, take_punted, router))
		return error_set(error, ENOMEM, "cannot register the router's timer and commands");
	join_workers(router);
	return 0;
}

static void stop(void *state)
{
	struct router *router = state;

	if (router->timer)
		event_free(router->timer);
	kernel_detach(router->kernel);
	stack_free(router->stack);
	router_tables_free(router->tables);
	free(router);
}

static int start(struct appliance *appliance, void **state, struct error *error)
{
	struct router *router;
	int status;

	if (!is_needed(appliance->config))
		return register_router_commands(appliance, NULL)
			       ? error_set(error, ENOSPC, "cannot register the router's commands")
			       : 0;
	router = calloc(1, sizeof(*router));
	if (!router)
		return error_set(error, ENOMEM, "there is no memory for the router");
	router->appliance = appliance;
	status = set_up(router, error);
	if (status)
		stop(router);
	else
		*state = appliance->router = router;
	return status;
}

/* Only a full table can fail here, and then the routes of the running configuration return. */
static int reload(void *state, const struct config *config, struct error *error)
{
	struct router *router = state;
	int status = apply_configured(router->stack, config, error);

	if (status)
		apply_configured(router->stack, router->appliance->config, NULL);
	return status;
}

const struct service router_service = {
	.name = "router",
	.check = check,
	.heap_bytes = heap_bytes,
	.start = start,
	.reload = reload,
	.stop = stop,
};

int router_listen_udp(struct router *router, uint16_t port, udp_handler *handle, void *context)
{
	return stack_listen_udp(router->stack, port, handle, context);
}

int router_send_udp(struct router *router, const struct udp_message *message)
{
	return stack_send_udp(router->stack, message, clock_monotonic_ns());
}
