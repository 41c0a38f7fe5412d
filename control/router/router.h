/*
 * The appliance's own addresses, for other services. `appliance->router` exists in a router, and
 * in a bridge with an address. Control thread only; workers have router_send_udp_now().
 */
#pragma once

#include "lib/router/stack.h"

struct router;

/* Gives `handle` the UDP for this port at any own address. Returns 0, -EEXIST or -ENOSPC. */
int router_listen_udp(struct router *router, uint16_t port, udp_handler *handle, void *context);

/*
 * Sends by the routes, once the neighbour is resolved, in fragments if need be. An all-zero source
 * is chosen by the route. Returns 0, -ENETUNREACH or -EMSGSIZE.
 */
int router_send_udp(struct router *router, const struct udp_message *message);
