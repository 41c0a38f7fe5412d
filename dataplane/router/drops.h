/* Why the router drops a packet, as X(name, help). */
#pragma once

#define ROUTER_DROP_REASONS(X) X(no_route, "No route to its destination")
