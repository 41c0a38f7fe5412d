/* Who the peers are, and which of them answer probes. */
#pragma once

#include "control/cluster/roster.h"
#include "lib/cluster/link.h"

struct cluster;

enum peer_state {
	PEER_DOWN,
	PEER_UP,
	PEER_OTHER_SCHEME, /* it answers, but cannot be worked with */
};

/* What a member says of itself. */
struct member_status {
	uint64_t requests; /* from clients and peers, since it started */
	uint64_t used_bytes, capacity_bytes;
	double cpu;
	double requests_per_second;
};

struct peer {
	member_id id; /* MEMBER_NONE in a free slot */
	struct ip_address address;
	unsigned slot;
	enum peer_state state;
	struct link link;
	uint64_t proven_session; /* as of the last answer */
	uint64_t probed_us;
	unsigned unanswered_probes;
	uint64_t round_trip_us;
	struct member_status status;
};

struct membership {
	struct roster roster;
	uint64_t probe_interval_us;
	struct peer peers[CLUSTER_MOST_MEMBERS - 1];
	unsigned slot_count; /* no slot beyond these was ever used */
	struct member list[CLUSTER_MOST_MEMBERS];
	uint8_t slots[CLUSTER_MOST_MEMBERS]; /* of each in `list` */
	struct members members;
	bool overflowed;
};

/* At start and on a reload. Returns 0, or -ENOMEM with nothing changed. */
int membership_configure(struct cluster *cluster, const struct cluster_config *config,
			 struct error *error);

/* Returns NULL for a stranger, and for this member itself. */
struct peer *membership_find(struct cluster *cluster, member_id id);

/* Resolves names, sends probes, and gives up on peers that do not answer. */
void membership_tick(struct cluster *cluster, uint64_t now_us);

/* Takes a probe or a reply to one, with the link's verdict on it. */
void membership_receive(struct cluster *cluster, struct peer *peer,
			const struct wire_message *message, enum link_verdict verdict);
