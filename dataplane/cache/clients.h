/* Who may be answered from the cache, and how fast. */
#pragma once

#include "dataplane/packet/packet.h"

struct client_rules {
	const struct ip_prefix *allowed; /* None means everybody. */
	size_t allowed_count;
	uint64_t bits_per_second; /* For each address. 0: no limit. */
};

#define CLIENT_METERS 65536

/*
 * For each address, the time at which it will have paid for what it was sent. Shared by the
 * workers, since an address's requests spread over all of them. Two addresses that hash alike
 * share one allowance, so the limit can only err on the strict side.
 */
struct client_meters {
	uint64_t paid_until[CLIENT_METERS];
};

struct worker;

/* Whether the source of an OTP datagram may be sent cached bytes now. */
bool client_may_be_served(const struct worker *worker, const struct packet *packet);

/* Counts `bytes` against the rate of the datagram's source. */
void client_charge(const struct worker *worker, const struct packet *packet, uint32_t bytes);
