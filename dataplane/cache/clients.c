#include "dataplane/cache/clients.h"

#include "dataplane/worker/worker.h"
#include "lib/time/clock.h"

/* How far ahead of its rate a client may get. */
#define BURST_NS (50 * NS_PER_MILLISECOND)

static uint64_t *meter_of(const struct worker *worker, const struct ip_address *address)
{
	const struct dataplane *dataplane = worker->dataplane;

	return &dataplane->meters
			->paid_until[ip_address_hash(address, &dataplane->secret) % CLIENT_METERS];
}

static bool is_allowed(const struct client_rules *rules, const struct ip_address *address)
{
	for (size_t i = 0; i < rules->allowed_count; i++)
		if (ip_prefix_contains(&rules->allowed[i], address))
			return true;
	return rules->allowed_count == 0;
}

static bool is_one_host(const uint8_t *address, unsigned ip_version)
{
	return ip_version == 4 ? address[0] > 0 && address[0] < 224 : address[0] != 0xff;
}

/* A reply swaps the addresses, and nothing may be sent from a group, or drawn to one. */
static bool is_unicast(const struct packet *packet)
{
	const struct rte_ether_hdr *ethernet = packet_ethernet(packet);
	const uint8_t *source = packet_addresses(packet);

	return rte_is_unicast_ether_addr(&ethernet->src_addr) &&
	       rte_is_unicast_ether_addr(&ethernet->dst_addr) &&
	       is_one_host(source, packet->ip_version) &&
	       is_one_host(source + packet_address_size(packet), packet->ip_version);
}

bool client_may_be_served(const struct worker *worker, const struct packet *packet)
{
	const struct client_rules *rules = &worker->settings->clients;
	struct ip_address source;

	if (packet->flags & PACKET_REFUSED || !is_unicast(packet))
		return false;
	if (rules->allowed_count == 0 && rules->bits_per_second == 0)
		return true;

	source = packet_source(packet);
	return is_allowed(rules, &source) &&
	       (rules->bits_per_second == 0 ||
		__atomic_load_n(meter_of(worker, &source), __ATOMIC_RELAXED) <=
			worker->now + worker_cycles(worker, BURST_NS));
}

void client_charge(const struct worker *worker, const struct packet *packet, uint32_t bytes)
{
	uint64_t rate = worker->settings->clients.bits_per_second;
	uint64_t *meter, paid_until, cost;
	struct ip_address source;

	if (rate == 0)
		return;
	source = packet_source(packet);
	meter = meter_of(worker, &source);
	cost = worker_cycles(worker, NS_PER_SECOND * CHAR_BIT * bytes / rate);
	paid_until = __atomic_load_n(meter, __ATOMIC_RELAXED);
	while (!__atomic_compare_exchange_n(meter, &paid_until,
					    RTE_MAX(paid_until, worker->now) + cost, true,
					    __ATOMIC_RELAXED, __ATOMIC_RELAXED))
		continue;
}
