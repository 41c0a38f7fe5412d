/* The appliance as its scheme sees it, and the cache's events on their way to the scheme. */
#pragma once

#include <sys/queue.h>

#include "control/cache/cache.h"
#include "control/cluster/membership.h"

#define HOST_AWAITED_REQUESTS 4096

struct host {
	/* What must wait until the scheme, or the cache, has returned from its call. */
	STAILQ_HEAD(, errand) errands;
	bool inside_cache;
	bool drop_deferred;
	/* Clients' requests that went to the origin, by GUOID. One that is displaced is just
	 * cached. */
	struct scheme_request awaited[HOST_AWAITED_REQUESTS];
	struct member_status status;
	bool congested;
	uint64_t measured_us, busy_cycles, congestion_drops;
};

void host_init(struct host *host);
void host_free(struct host *host);

struct scheme_host host_for_scheme(struct cluster *cluster);
struct cache_observer host_cache_observer(struct cluster *cluster);

/* Runs the errands until none is left, and returns how many. Every way in ends with this. */
unsigned host_settle(struct cluster *cluster);

/* Has the scheme decide on the object when a worker has copied it from the origin's reply. */
void host_await_origin(struct cluster *cluster, const struct scheme_request *request);

/* Measures this member's load, a few times a second. */
void host_tick(struct cluster *cluster, uint64_t now_us);
