#include <stdio.h>
#include <sys/random.h>

#include "control/cluster/state.h"
#include "control/cluster/transport.h"
#include "lib/error/log.h"

#define PROBES_UNTIL_DOWN 4

/* Sessions and challenges must not repeat across restarts, nor be foreseen. */
static uint64_t draw_nonce(void)
{
	uint64_t nonce = 0;

	while (getrandom(&nonce, sizeof(nonce), 0) != sizeof(nonce) || nonce == 0)
		continue;
	return nonce;
}

struct peer *membership_find(struct cluster *cluster, member_id id)
{
	struct membership *membership = &cluster->membership;
	const struct member *member = members_find(&membership->members, id);

	if (!member || id == cluster->self.id)
		return NULL;
	return &membership->peers[membership->slots[member - membership->list]];
}

static void publish_to_workers(struct cluster *cluster)
{
	const struct membership *membership = &cluster->membership;
	struct peer_directory directory = {
		.self = cluster->self.address,
		.self_id = cluster->self.id,
		.key = cluster->keys[0],
		.slot_count = membership->slot_count,
	};

	for (unsigned slot = 0; slot < membership->slot_count; slot++) {
		const struct peer *peer = &membership->peers[slot];

		directory.peers[slot] =
			(struct directory_entry){peer->address, peer->id, peer->link.session,
						 peer->link.peer_session, peer->state == PEER_UP};
		directory.living_count += peer->state == PEER_UP;
	}
	peer_locator_publish(cluster->locator, &directory);
	cluster->counters.members_up = directory.living_count + 1;
}

/* Brings the scheme's and the workers' views up to date with the peers. */
static void announce(struct cluster *cluster)
{
	struct membership *membership = &cluster->membership;
	const struct peer *end = membership->peers + membership->slot_count;
	size_t count = 0;

	membership->list[count++] = cluster->self;
	for (const struct peer *peer = membership->peers; peer < end; peer++)
		if (peer->id)
			membership->list[count++] =
				(struct member){peer->id, peer->address, peer->state == PEER_UP};
	members_sort(membership->list, count);
	membership->members = (struct members){membership->list, count};
	for (const struct peer *peer = membership->peers; peer < end; peer++)
		if (peer->id)
			membership->slots[members_find(&membership->members, peer->id) -
					  membership->list] = (uint8_t)peer->slot;
	cluster->counters.members = count;
	publish_to_workers(cluster);
	if (cluster->state && cluster->scheme->members_changed)
		cluster->scheme->members_changed(cluster->state, cluster_now_us());
}

static bool is_on_roster(const struct roster *roster, const struct ip_address *address)
{
	const struct ip_address *listed;

	for (size_t i = 0; (listed = roster_address(roster, i)); i++)
		if (ip_address_equal(listed, address))
			return true;
	return false;
}

/* Returns whether the address became a peer. */
static bool add_peer(struct membership *membership, const struct ip_address *address)
{
	member_id id = member_id_of(address);
	unsigned vacant = membership->slot_count;

	for (unsigned slot = membership->slot_count; slot-- > 0;) {
		if (membership->peers[slot].id == id)
			return false;
		if (membership->peers[slot].id == MEMBER_NONE)
			vacant = slot;
	}
	if (vacant == CLUSTER_MOST_MEMBERS - 1) {
		if (!membership->overflowed)
			log_warning("a cluster has at most %d members; leaving out the rest",
				    CLUSTER_MOST_MEMBERS);
		membership->overflowed = true;
		return false;
	}
	membership->slot_count += vacant == membership->slot_count;
	membership->peers[vacant] = (struct peer){
		id, *address, vacant, .link = {.session = draw_nonce(), .challenge = draw_nonce()}};
	return true;
}

/* Returns whether a peer came or went. */
static bool follow_roster(struct cluster *cluster)
{
	struct membership *membership = &cluster->membership;
	const struct ip_address *address;
	bool changed = false;

	for (unsigned slot = 0; slot < membership->slot_count; slot++) {
		struct peer *peer = &membership->peers[slot];

		if (peer->id && !is_on_roster(&membership->roster, &peer->address)) {
			*peer = (struct peer){0};
			changed = true;
		}
	}
	for (size_t i = 0; (address = roster_address(&membership->roster, i)); i++)
		if (!ip_address_equal(address, &cluster->self.address))
			changed |= add_peer(membership, address);
	return changed;
}

int membership_configure(struct cluster *cluster, const struct cluster_config *config,
			 struct error *error)
{
	int status = roster_configure(&cluster->membership.roster, config, error);

	if (status < 0)
		return status;
	cluster->membership.probe_interval_us = config->probe_interval_ns / NS_PER_MICROSECOND;
	if (follow_roster(cluster) || !cluster->state)
		announce(cluster);
	else
		publish_to_workers(cluster);
	return 0;
}

static void send_status(struct cluster *cluster, struct peer *peer, enum wire_type type,
			uint64_t challenge)
{
	const struct member_status *status = &cluster->host.status;
	struct wire_message message;

	wire_begin(&message, type, NULL, challenge);
	message.status = (struct wire_status){
		.requests = htobe64(status->requests),
		.requests_per_second = htobe32((uint32_t)status->requests_per_second),
		.used_bytes = htobe64(status->used_bytes),
		.capacity_bytes = htobe64(status->capacity_bytes),
		.cpu_millionths = htobe32((uint32_t)(status->cpu * 1e6)),
	};
	snprintf(message.status.scheme, sizeof(message.status.scheme), "%s", cluster->scheme->name);
	transport_send(cluster, peer, &message, sizeof(message.status));
}

static void probe(struct cluster *cluster, struct peer *peer, uint64_t now_us)
{
	peer->probed_us = now_us;
	send_status(cluster, peer, WIRE_PROBE, peer->link.challenge);
}

static void set_state(struct cluster *cluster, struct peer *peer, enum peer_state state)
{
	char address[IP_ADDRESS_TEXT_SIZE];

	ip_address_format(&peer->address, address);
	if (state == PEER_OTHER_SCHEME)
		log_warning("the peer %s does not run %s; give every member the same scheme",
			    address, cluster->scheme->name);
	else
		log_info("the peer %s is %s", address, state == PEER_UP ? "up" : "down");
	peer->state = state;
	announce(cluster);
}

/* Probes are counted, not timed, so that a pause of this process condemns nobody. */
void membership_tick(struct cluster *cluster, uint64_t now_us)
{
	struct membership *membership = &cluster->membership;

	if (roster_tick(&membership->roster, now_us) && follow_roster(cluster))
		announce(cluster);
	for (unsigned slot = 0; slot < membership->slot_count; slot++) {
		struct peer *peer = &membership->peers[slot];

		if (!peer->id || now_us - peer->probed_us < membership->probe_interval_us)
			continue;
		if (peer->state != PEER_DOWN && peer->unanswered_probes++ == PROBES_UNTIL_DOWN)
			set_state(cluster, peer, PEER_DOWN);
		probe(cluster, peer, now_us);
	}
}

static void take_answer(struct cluster *cluster, struct peer *peer,
			const struct wire_status *status)
{
	bool same_scheme =
		strncmp(status->scheme, cluster->scheme->name, sizeof(status->scheme)) == 0;
	enum peer_state state = same_scheme ? PEER_UP : PEER_OTHER_SCHEME;
	bool restarted = peer->proven_session != peer->link.peer_session;

	peer->link.challenge = draw_nonce();
	peer->proven_session = peer->link.peer_session;
	peer->unanswered_probes = 0;
	peer->round_trip_us = cluster_now_us() - peer->probed_us;
	peer->status = (struct member_status){
		.requests = be64toh(status->requests),
		.requests_per_second = be32toh(status->requests_per_second),
		.used_bytes = be64toh(status->used_bytes),
		.capacity_bytes = be64toh(status->capacity_bytes),
		.cpu = be32toh(status->cpu_millionths) / 1e6,
	};
	/* However quickly it came back, it has forgotten everything, and the scheme must know. */
	if (restarted && peer->state != PEER_DOWN)
		set_state(cluster, peer, PEER_DOWN);
	if (state != peer->state)
		set_state(cluster, peer, state);
}

void membership_receive(struct cluster *cluster, struct peer *peer,
			const struct wire_message *message, enum link_verdict verdict)
{
	uint64_t now_us = cluster_now_us();

	if (verdict == LINK_ANSWERED)
		take_answer(cluster, peer, &message->status);
	if (message->header.otp.type == WIRE_PROBE)
		send_status(cluster, peer, WIRE_PROBE_REPLY, be64toh(message->header.otp.token));
	/*
	 * The peer is about to count on this member, so do not keep it waiting for the next probe.
	 */
	if (verdict == LINK_GREETING && now_us - peer->probed_us >= SCHEME_TICK_US)
		probe(cluster, peer, now_us);
}
