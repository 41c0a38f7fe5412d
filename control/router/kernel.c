#include "control/router/kernel.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

#include "control/router/kernel_routes.h"

struct kernel {
	struct stack *stack;
	struct kernel_routes routes;
	unsigned tap_count;
	struct tap taps[MAX_INTERFACES];
};

static int open_all(struct kernel *kernel, struct event_base *events, struct error *error)
{
	const struct interfaces *interfaces = &kernel->stack->interfaces;

	for (; kernel->tap_count < interfaces->count; kernel->tap_count++) {
		int status = tap_open(&kernel->taps[kernel->tap_count], kernel->stack,
				      &interfaces->items[kernel->tap_count], events, error);

		if (status)
			return status;
	}
	return kernel_routes_open(&kernel->routes, events, error);
}

/* Taps and sockets stay in the namespace in which they were opened. */
static int open_all_in(const char *name, struct kernel *kernel, struct event_base *events,
		       struct error *error)
{
	int home = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC), away, status;
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "/run/netns/%s", name);
	away = open(path, O_RDONLY | O_CLOEXEC);
	if (home < 0 || away < 0 || setns(away, CLONE_NEWNET) != 0) {
		status = error_set(error, errno, "cannot enter the network namespace %s: %s. %s",
				   name, strerror(errno),
				   errno == ENOENT ? "Make it with `ip netns add`"
						   : "That takes CAP_SYS_ADMIN");
	} else {
		status = open_all(kernel, events, error);
		if (setns(home, CLONE_NEWNET) != 0)
			status =
				error_set(error, errno, "cannot leave the network namespace %s: %s",
					  name, strerror(errno));
	}
	if (home >= 0)
		close(home);
	if (away >= 0)
		close(away);
	return status;
}

int kernel_attach(struct kernel **attached, struct stack *stack, struct event_base *events,
		  const struct routes_config *config, struct error *error)
{
	struct kernel *kernel = calloc(1, sizeof(*kernel));
	int status;

	if (!kernel)
		return error_set(error, ENOMEM, "there is no memory for the taps");
	kernel->stack = stack;
	kernel->routes = (struct kernel_routes){
		.stack = stack, .taps = kernel->taps, .table = config->kernel_table};
	status = config->kernel_namespace
			 ? open_all_in(config->kernel_namespace, kernel, events, error)
			 : open_all(kernel, events, error);
	if (status)
		kernel_detach(kernel);
	else
		*attached = kernel;
	return status;
}

void kernel_detach(struct kernel *kernel)
{
	if (!kernel)
		return;
	kernel_routes_close(&kernel->routes);
	for (unsigned i = 0; i < kernel->tap_count; i++)
		tap_close(&kernel->taps[i]);
	free(kernel);
}

void kernel_deliver(struct kernel *kernel, unsigned interface, const uint8_t *frame, size_t size)
{
	if (write(kernel->taps[interface].descriptor, frame, size) < 0)
		kernel->stack->counters.drops.no_listener++;
}

void kernel_follow_links(struct kernel *kernel)
{
	for (unsigned i = 0; i < kernel->tap_count; i++)
		tap_set_carrier(&kernel->taps[i], kernel->stack->interfaces.up & interface_bit(i));
}
