/* The end of a routed packet's way. Workers only. */
#pragma once

#include "dataplane/router/stages.h"

/* Takes every frame that is left. Each has passed the checks, and has its group in `route`. */
void router_forward(void *context, struct worker *worker, struct burst *burst);

/* Drops the packet, or has the control thread do so and tell the sender. */
void router_refuse(struct router_tables *tables, struct worker *worker, struct packet *packet,
		   enum fate reason);
