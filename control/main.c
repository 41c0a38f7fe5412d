/* `waysided`: brings the appliance up, runs the control thread, and takes it all down again. */
#include <event2/event.h>
#include <signal.h>

#include "control/poller.h"
#include "control/reload.h"
#include "control/services.h"
#include "control/socket/socket.h"
#include "control/startup/cpus.h"
#include "control/startup/eal.h"
#include "control/startup/options.h"
#include "control/startup/plan.h"
#include "control/stats/stats.h"
#include "lib/error/log.h"

static const int handled_signals[] = {SIGTERM, SIGINT, SIGHUP};

struct daemon {
	struct options options;
	struct memory_plan memory;
	struct appliance appliance;
	struct event *signals[RTE_DIM(handled_signals)];
	bool eal_is_up;
};

static void on_signal(evutil_socket_t number, short what, void *context)
{
	struct daemon *daemon = context;

	if (number == SIGHUP)
		reload(&daemon->appliance, &daemon->options.source, &(struct error){0});
	else
		event_base_loopbreak(daemon->appliance.events);
}

static int on_reload(void *context, struct control_call *call, struct error *error)
{
	struct daemon *daemon = context;

	return reload(&daemon->appliance, &daemon->options.source, error);
}

static int report_bounds(const struct daemon *daemon, struct error *error)
{
	struct bounds bounds = {.object = daemon->options.json ? json_object() : NULL};
	int result;

	plan_report(daemon->appliance.config, &bounds);
	memory_report(&daemon->memory, &bounds);
	result = services_check(daemon->appliance.config, &bounds, error);
	if (bounds.object && result >= 0) {
		json_dumpf(bounds.object, stdout, 0);
		putchar('\n');
	}
	json_decref(bounds.object);
	return result;
}

static int configure(struct daemon *daemon, struct error *error)
{
	const struct config *config;

	if (config_load(&daemon->appliance.config, &daemon->options.source, error) < 0)
		return -EINVAL;
	config = daemon->appliance.config;
	if (plan_check(config, error) < 0 || cpus_check(config, error) < 0 ||
	    memory_plan(config, &daemon->memory, error) < 0)
		return -EINVAL;
	return daemon->options.check_only ? report_bounds(daemon, error)
					  : services_check(config, NULL, error);
}

static struct event_base *create_event_base(void)
{
	struct event_config *settings = event_config_new();
	struct event_base *events;

	if (!settings)
		return NULL;
	/*
	 * Otherwise timers are only as fine as the kernel's tick, and held requests wait on them.
	 */
	event_config_set_flag(settings, EVENT_BASE_FLAG_PRECISE_TIMER);
	events = event_base_new_with_config(settings);
	event_config_free(settings);
	return events;
}

static int create_control_loop(struct daemon *daemon, struct error *error)
{
	struct appliance *appliance = &daemon->appliance;
	const struct appliance_config *config = &appliance->config->appliance;

	appliance->events = create_event_base();
	appliance->stats = stats_create();
	appliance->poller = appliance->events ? poller_create(appliance->events) : NULL;
	if (!appliance->poller || !appliance->stats)
		return error_set(error, ENOMEM, "cannot make the event loop");

	signal(SIGPIPE, SIG_IGN);
	for (size_t i = 0; i < RTE_DIM(handled_signals); i++) {
		daemon->signals[i] =
			evsignal_new(appliance->events, handled_signals[i], on_signal, daemon);
		if (!daemon->signals[i] || evsignal_add(daemon->signals[i], NULL) < 0)
			return error_set(error, ENOMEM, "cannot handle signals");
	}

	if (control_socket_create(&appliance->server, appliance->events, config->socket,
				  config->socket_group, error) < 0)
		return -EIO;
	return control_socket_register(appliance->server, "reload", on_reload, daemon);
}

static int create_dataplane(struct daemon *daemon, struct error *error)
{
	const struct config *config = daemon->appliance.config;
	struct dataplane_settings settings = plan_settings(config);
	struct dataplane_parameters parameters;
	int failed_port;

	plan_dataplane(config, &parameters);
	parameters.huge_pages = daemon->memory.huge_pages;
	daemon->appliance.dataplane = dataplane_create(&parameters, &settings, &failed_port, error);
	if (daemon->appliance.dataplane)
		return 0;
	if (failed_port >= 0)
		config_blame(config, plan_port_config(config, failed_port)->section, "device",
			     error);
	return -EIO;
}

/* Returns the exit status that a failure calls for. */
static int start(struct daemon *daemon, struct error *error)
{
	struct appliance *appliance = &daemon->appliance;
	int result;

	if (plan_check_interfaces(appliance->config, error) < 0)
		return EXIT_USAGE;
	if (create_control_loop(daemon, error) < 0)
		return EXIT_FAILURE;
	result = eal_start(appliance->config, &daemon->memory, error);
	if (result < 0)
		return result == -EINVAL ? EXIT_USAGE : EXIT_FAILURE;
	daemon->eal_is_up = true;

	if (create_dataplane(daemon, error) < 0 || services_start(appliance, error) < 0 ||
	    dataplane_start(appliance->dataplane, error) < 0 ||
	    control_socket_listen(appliance->server, error) < 0)
		return EXIT_FAILURE;
	log_info("forwarding; control socket %s", appliance->config->appliance.socket);
	return EXIT_SUCCESS;
}

/* Takes down whatever has been brought up. Returns how many buffers were lost on the way. */
static unsigned stop(struct daemon *daemon)
{
	struct appliance *appliance = &daemon->appliance;
	unsigned leaked = 0;

	if (appliance->server)
		control_socket_free(appliance->server);
	if (appliance->dataplane) {
		dataplane_stop(appliance->dataplane);
		services_stop();
		leaked = dataplane_free(appliance->dataplane);
	}
	if (daemon->eal_is_up)
		eal_stop();

	for (size_t i = 0; i < RTE_DIM(daemon->signals); i++)
		if (daemon->signals[i])
			event_free(daemon->signals[i]);
	poller_free(appliance->poller);
	stats_free(appliance->stats);
	if (appliance->events)
		event_base_free(appliance->events);
	if (appliance->config)
		config_free(appliance->config);
	return leaked;
}

int main(int argc, char **argv)
{
	static struct daemon daemon;
	struct error error;
	unsigned leaked;
	int status;

	options_parse(&daemon.options, argc, argv);
	if (configure(&daemon, &error) < 0)
		status = EXIT_USAGE;
	else
		status = daemon.options.check_only ? EXIT_SUCCESS : start(&daemon, &error);

	if (status != EXIT_SUCCESS)
		log_error("%s", error.message);
	else if (!daemon.options.check_only)
		event_base_dispatch(daemon.appliance.events);

	leaked = stop(&daemon);
	if (leaked > 0 && status == EXIT_SUCCESS) {
		log_error("%u buffers did not come back to their pools. This is a bug.", leaked);
		return EXIT_FAILURE;
	}
	return status;
}
