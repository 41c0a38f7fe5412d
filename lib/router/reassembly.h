/* Puts together the fragments of datagrams that are sent to an own address. */
#pragma once

#include "lib/router/counters.h"
#include "lib/router/datagram.h"
#include "lib/time/clock.h"

#define REASSEMBLY_DATAGRAMS  8
#define REASSEMBLY_TIMEOUT_NS (30 * NS_PER_SECOND)

struct partial_datagram {
	struct ip_address source, destination;
	uint32_t id;
	uint8_t protocol;
	uint32_t received_bytes, end;
	bool has_last;
	uint64_t expires_ns; /* 0: not in use. */
	uint8_t has_block[(MAX_DATAGRAM_SIZE + 1) / 8];
	uint8_t bytes[MAX_DATAGRAM_SIZE];
};

/* Starts zeroed. */
struct reassembly {
	struct partial_datagram partials[REASSEMBLY_DATAGRAMS];
};

/*
 * Returns true if the fragment completes a datagram. `whole` is then valid until the next call,
 * and has no options. Overlapping fragments spoil their datagram (RFC 5722).
 */
bool reassembly_add(struct reassembly *reassembly, const struct datagram *fragment,
		    struct datagram *whole, struct router_counters *counters, uint64_t now_ns);
