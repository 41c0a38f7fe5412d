#include "control/startup/plan.h"

#include "dataplane/cache/fetches.h"
#include "dataplane/port/linux.h"
#include "lib/text/units.h"

/* A small cache may be full of small objects; a large one is filled by files, in large ones. */
#define SMALL_OBJECT_SIZE  512
#define LARGE_OBJECT_SIZE  8192
#define MOST_SMALL_OBJECTS (UINT64_C(4) << 20)
#define FEWEST_OBJECTS	   4096
#define MOST_OBJECTS	   (UINT64_C(1) << 29)

uint32_t plan_max_objects(const struct config *config)
{
	uint64_t memory = config->cache.memory_bytes;
	uint64_t small = RTE_MIN(memory / SMALL_OBJECT_SIZE, MOST_SMALL_OBJECTS);
	uint64_t count = RTE_MAX(small, memory / LARGE_OBJECT_SIZE);

	if (config->cache.max_objects)
		return config->cache.max_objects;
	count = RTE_MAX(count, (uint64_t)FEWEST_OBJECTS);
	return RTE_MIN(count, MOST_OBJECTS);
}

const struct port_config *plan_port_config(const struct config *config, unsigned index)
{
	for (unsigned i = 0; i < config->port_count; i++)
		if (config->ports[i].device && index-- == 0)
			return &config->ports[i];
	return NULL;
}

int plan_check(const struct config *config, struct error *error)
{
	const struct port_config *excess = plan_port_config(config, MAX_PORTS);

	if (excess)
		return config_fail(config, excess->section, "device", error,
				   "at most %u ports may have a device", MAX_PORTS);
	return 0;
}

int plan_check_interfaces(const struct config *config, struct error *error)
{
	const struct port_config *port;
	struct linux_interface interface;

	for (unsigned i = 0; (port = plan_port_config(config, i)); i++) {
		if (device_kind_of(port->device) == DEVICE_LINUX &&
		    linux_interface_describe(port->device, &interface, error) < 0) {
			config_blame(config, port->section, "device", error);
			return -EINVAL;
		}
	}
	return 0;
}

/* The router's stages then tell its sub-interfaces apart. */
static bool serves_clients(const struct config *config, const struct port_config *port)
{
	for (unsigned i = 0; i < config->port_count; i++) {
		const struct port_config *other = &config->ports[i];
		bool belongs = other == port ||
			       (other->parent && &config->ports[other->parent_index] == port);

		if (belongs && other->role == CONFIG_ROLE_CLIENTS)
			return true;
	}
	return false;
}

void plan_dataplane(const struct config *config, struct dataplane_parameters *parameters)
{
	static const enum linux_driver drivers[] = {
		[CONFIG_DRIVER_AUTO] = LINUX_DRIVER_AUTO,
		[CONFIG_DRIVER_AF_XDP] = LINUX_DRIVER_AF_XDP,
		[CONFIG_DRIVER_AF_PACKET] = LINUX_DRIVER_AF_PACKET,
	};
	bool is_router = config->appliance.mode == CONFIG_MODE_ROUTER;
	const struct port_config *port;

	*parameters = (struct dataplane_parameters){
		.worker_count = config->appliance.workers.count,
		.is_router = is_router,
		.otp_port = config->appliance.otp_port,
		.capacity_bytes = config->cache.memory_bytes,
		.max_objects = plan_max_objects(config),
		.max_fetches = config->cache.max_fetches,
	};
	while ((port = plan_port_config(config, parameters->port_count)))
		parameters->ports[parameters->port_count++] = (struct port_parameters){
			.name = port->name,
			.device = port->device,
			.linux_driver = drivers[port->driver],
			.serves_clients = serves_clients(config, port),
			/* A bridge is invisible, so it takes an interface's MTU as it finds it. */
			.mtu = is_router || config_is_set(config, port->section, "mtu") ? port->mtu
											: 0,
			.queue_size = port->queue_size,
		};
}

struct dataplane_settings plan_settings(const struct config *config)
{
	return (struct dataplane_settings){
		.sleep_when_idle = config->appliance.idle == CONFIG_IDLE_SLEEP,
		.hold_timeout_ns = config->cache.hold_timeout_ns,
		.clients.allowed = config->cache.allow.items,
		.clients.allowed_count = config->cache.allow.count,
		.clients.bits_per_second = config->cache.client_rate_bits_per_second,
	};
}

static void report_port(const struct port_parameters *port, struct bounds *report)
{
	const char *role = port->serves_clients ? "clients" : "uplink";

	bounds_add(report, "ports",
		   json_pack("{s:{s:s, s:i, s:i}}", port->name, "role", role, "mtu",
			     port_planned_mtu(port), "queue_size", port->queue_size),
		   "port %s: %s, %s, MTU %u, %u frames queued for each worker", port->name,
		   port->device, role, port_planned_mtu(port), port->queue_size);
}

void plan_report(const struct config *config, struct bounds *report)
{
	struct dataplane_parameters plan;
	char size[SIZE_TEXT_SIZE];
	const char *mode;

	plan_dataplane(config, &plan);
	mode = plan.is_router ? "router" : "bridge";
	bounds_add(report, "appliance",
		   json_pack("{s:s, s:i}", "mode", mode, "workers", plan.worker_count),
		   "mode: %s, with %u worker%s", mode, plan.worker_count,
		   plan.worker_count == 1 ? "" : "s");
	for (unsigned i = 0; i < plan.port_count; i++)
		report_port(&plan.ports[i], report);
	bounds_add(report, "cache",
		   json_pack("{s:I, s:i, s:i}", "capacity_bytes", (json_int_t)plan.capacity_bytes,
			     "max_objects", plan.max_objects, "object_buffers",
			     dataplane_object_buffer_total(&plan)),
		   "cache: %s in at most %u objects, and %u more being collected",
		   format_size(plan.capacity_bytes, size), plan.max_objects,
		   dataplane_object_buffer_total(&plan));
	bounds_add(report, "worker",
		   json_pack("{s:i, s:i, s:i}", "max_fetches", plan.max_fetches, "max_held",
			     MAX_WAITERS, "max_deferred", MAX_DEFERRED_REPLIES),
		   "each worker: %u fetches, %u held requests, %u deferred replies a port",
		   plan.max_fetches, MAX_WAITERS, MAX_DEFERRED_REPLIES);
}
