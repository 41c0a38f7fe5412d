/* One Linux tap device that stands for an interface. */
#pragma once

#include <event2/event.h>

#include "lib/router/stack.h"

struct tap {
	struct stack *stack;
	const struct interface *interface;
	struct event *readable;
	int descriptor;
	unsigned linux_index;
	bool has_carrier;
};

/* In the calling thread's network namespace. Returns 0, or a negative errno with nothing open. */
int tap_open(struct tap *tap, struct stack *stack, const struct interface *interface,
	     struct event_base *events, struct error *error);
void tap_close(struct tap *tap);

void tap_set_carrier(struct tap *tap, bool has_carrier);
