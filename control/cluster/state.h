/* The running cluster, shared by the files of this folder. All of it is the control thread's. */
#pragma once

#include "control/appliance.h"
#include "control/cluster/cluster.h"
#include "control/cluster/counters.h"
#include "control/cluster/host.h"
#include "control/cluster/membership.h"
#include "control/cluster/origin.h"
#include "control/cluster/transfers.h"
#include "lib/random/random.h"
#include "lib/time/clock.h"

struct cluster {
	struct appliance *appliance;
	const struct scheme *scheme;
	void *state; /* the scheme's */
	struct member self;
	/* The first signs; all verify. */
	struct cluster_key keys[2];
	size_t key_count;
	uint16_t otp_port;
	uint64_t timeout_us;
	struct hash_secret
		secret; /* seeds `random`, whose draws go on the wire, apart from the scheme */
	struct random random;
	struct event *ticker;
	struct peer_locator *locator;
	struct membership membership;
	struct transfers transfers;
	struct origin_tokens tokens;
	struct host host;
	struct cluster_counters counters;
};

static inline uint64_t cluster_now_us(void)
{
	return clock_monotonic_ns() / NS_PER_MICROSECOND;
}
