/*
 * The slow path: all that a router or an addressed bridge does besides forwarding a plain packet
 * to a known neighbour. Frames and the time go in, frames come out. Control thread only.
 */
#pragma once

#include "lib/router/datagram.h"
#include "lib/router/reassembly.h"
#include "lib/router/routes.h"

#define STACK_MAX_LISTENERS 8
#define ICMP_ERROR_BURST    50

struct stack_parameters {
	const struct interfaces *interfaces; /* Copied. All start down. */
	const struct forwarding_writer *writer;
	bool forwards; /* A router, as opposed to a bridge. */
	uint32_t max_neighbors;
	uint32_t icmp_errors_per_second; /* 0: none. */
	struct hash_secret flow_secret;

	void *context;
	void (*transmit)(void *context, unsigned port, const uint8_t *frame, size_t size);
	/* Optional: takes an untagged frame with what the appliance itself has no use for. */
	void (*to_kernel)(void *context, unsigned interface, const uint8_t *frame, size_t size);
};

/* The message lasts for the call, which may send. */
typedef void udp_handler(void *context, const struct udp_message *message);

struct udp_listener {
	uint16_t port;
	udp_handler *handle;
	void *context;
};

struct stack {
	struct stack_parameters parameters;
	struct interfaces interfaces;
	struct neighbors neighbors;
	struct routes routes;
	struct router_counters counters;

	uint64_t now_ns;
	uint32_t next_datagram_id;
	uint64_t icmp_paid_until_ns[2]; /* Other errors; "too big", which they must not starve. */
	struct udp_listener listeners[STACK_MAX_LISTENERS];
	unsigned listener_count;
	struct reassembly reassembly;
};

/* Installs the routes of the interfaces' addresses. Returns 0 or a negative errno. */
int stack_create(struct stack **created, const struct stack_parameters *parameters,
		 struct error *error);
void stack_free(struct stack *stack);

/* Takes a frame as it arrived, and may change its bytes. */
void stack_receive(struct stack *stack, unsigned port, uint8_t *frame, size_t size,
		   uint64_t now_ns);

/* Runs the timers. Call it several times a second. */
void stack_tick(struct stack *stack, uint64_t now_ns);

/* `ports_up` has a bit for each port with a link. */
void stack_set_links(struct stack *stack, uint64_t ports_up, uint64_t now_ns);

/* Gives `handle` the UDP for this port at any own address. Returns 0, -EEXIST or -ENOSPC. */
int stack_listen_udp(struct stack *stack, uint16_t port, udp_handler *handle, void *context);

/*
 * Sends a datagram, which may first wait for its neighbour, and is fragmented if need be. An
 * unspecified source is chosen by the route. Returns 0, -ENETUNREACH or -EMSGSIZE.
 */
int stack_send_udp(struct stack *stack, const struct udp_message *message, uint64_t now_ns);

/* Sends an untagged frame of the kernel's out of an interface. */
void stack_send_from_kernel(struct stack *stack, unsigned interface, const uint8_t *frame,
			    size_t size);
