/* Where optional features join a worker's pipeline. Set before the workers start. */
#pragma once

#include "dataplane/cache/recall.h"

/*
 * Each stage gets every burst, and passes over packets whose frame is NULL. A held request comes
 * through all of them again when it is released, marked PACKET_AGAIN.
 */
struct routing_stages {
	/*
	 * Before the cache. Takes what is addressed to the appliance itself. A router also drops
	 * bad headers, looks up routes, and may mark packets PACKET_BYPASS or PACKET_REFUSED.
	 */
	void (*look_up)(void *context, struct worker *worker, struct burst *burst);
	/* After the cache. Takes every frame that is left. NULL in a bridge. */
	void (*forward)(void *context, struct worker *worker, struct burst *burst);
	/* The MTU of the sub-interface that a request came in on. NULL: its port's. */
	uint16_t (*reply_mtu)(void *context, const struct packet *request);
	void *context;
};

/*
 * Sees each PACKET_NAME, and what it does not take travels on. A query comes after the routing
 * stages have checked its source; the rest before they take what is addressed to the appliance.
 */
struct name_hook {
	void (*handle)(void *context, struct worker *worker, struct packet *packet);
	void *context;
};

struct hooks {
	struct routing_stages routing;
	struct name_hook names;
	struct recall_source sources[SOURCE_ORIGIN];
};
