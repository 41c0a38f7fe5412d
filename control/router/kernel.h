/*
 * Lets a routing daemon work through the appliance's ports: each interface gets a tap with its
 * MAC and addresses, and the routes of one Linux table are followed. Control thread only.
 */
#pragma once

#include <event2/event.h>

#include "control/config/route_keys.h"
#include "lib/router/stack.h"

struct kernel;

/* Makes the taps, and starts to read the table. Returns 0 or a negative errno. */
int kernel_attach(struct kernel **attached, struct stack *stack, struct event_base *events,
		  const struct routes_config *config, struct error *error);

/* The taps go, and with them the kernel's routes through them. NULL is allowed. */
void kernel_detach(struct kernel *kernel);

/* Writes an untagged frame to an interface's tap. */
void kernel_deliver(struct kernel *kernel, unsigned interface, const uint8_t *frame, size_t size);

/* Gives each tap the carrier of its interface. */
void kernel_follow_links(struct kernel *kernel);
