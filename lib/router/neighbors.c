#include "lib/router/neighbors.h"

#include <errno.h>
#include <stdlib.h>

struct waiting {
	struct waiting *next;
	size_t size;
	uint8_t datagram[];
};

int neighbors_init(struct neighbors *neighbors)
{
	hash_secret_init(&neighbors->secret);
	return id_map_init(&neighbors->map, sizeof(struct neighbor), neighbors->capacity, 0);
}

/* Returns the oldest, for the caller to free, or NULL. */
static struct waiting *take_waiting(struct neighbors *neighbors, struct neighbor *neighbor)
{
	struct waiting *waiting = neighbor->first_waiting;

	if (waiting) {
		neighbor->first_waiting = waiting->next;
		neighbor->waiting_count--;
		neighbors->counters->waiting_bytes -= waiting->size;
	}
	return waiting;
}

void neighbors_free(struct neighbors *neighbors)
{
	for (uint32_t slot = 0; slot < neighbors->map.slots_used; slot++)
		while (id_map_holds(&neighbors->map, slot) &&
		       neighbors_at(neighbors, slot)->first_waiting)
			free(take_waiting(neighbors, neighbors_at(neighbors, slot)));
	id_map_free(&neighbors->map);
}

static bool is_resolved(const struct neighbor *neighbor)
{
	return neighbor->state >= NEIGHBOR_REACHABLE;
}

static bool link_is_up(const struct neighbors *neighbors, const struct neighbor *neighbor)
{
	return neighbors->interfaces->up & interface_bit(neighbor->key.interface);
}

static uint64_t time_in_state_ns(const struct neighbor *neighbor, uint64_t now_ns)
{
	switch (neighbor->state) {
	case NEIGHBOR_REACHABLE:
		return NEIGHBOR_REACHABLE_NS / 2 +
		       hash_mix(neighbor->id + now_ns) % NEIGHBOR_REACHABLE_NS;
	case NEIGHBOR_STALE:
		return NEIGHBOR_UNUSED_NS;
	case NEIGHBOR_DELAY:
		return NEIGHBOR_DELAY_NS;
	default:
		return NEIGHBOR_RETRANSMIT_NS;
	}
}

static void solicit(struct neighbors *neighbors, struct neighbor *neighbor, uint64_t now_ns)
{
	neighbor->probes_sent++;
	neighbor->due_ns = now_ns + NEIGHBOR_RETRANSMIT_NS;
	if (link_is_up(neighbors, neighbor))
		neighbors->events.solicit(neighbors->events.context, neighbor);
}

/* What waited goes first, so that workers do not overtake it. */
static void publish(struct neighbors *neighbors, uint32_t slot)
{
	struct neighbor *neighbor = neighbors_at(neighbors, slot);
	union next_hop next_hop = {0};

	if (is_resolved(neighbor) && link_is_up(neighbors, neighbor))
		next_hop = (union next_hop){.mac = neighbor->mac,
					    .port = neighbor->port,
					    .interface = neighbor->key.interface};
	/* A release may lead to an ICMP error that makes this very neighbour wanted again. */
	for (unsigned left = neighbor->waiting_count; left && neighbor->first_waiting; left--) {
		struct waiting *waiting = take_waiting(neighbors, neighbor);

		neighbors->events.release(neighbors->events.context, next_hop, waiting->datagram,
					  waiting->size);
		free(waiting);
	}
	atomic_store(&neighbors->writer->adjacencies[slot].next_hop, next_hop.word);
}

static void enter(struct neighbors *neighbors, uint32_t slot, enum neighbor_state state,
		  uint64_t now_ns)
{
	struct neighbor *neighbor = neighbors_at(neighbors, slot);

	neighbors->unresolved_count -= !is_resolved(neighbor);
	neighbor->state = state;
	neighbors->unresolved_count += !is_resolved(neighbor);
	neighbor->probes_sent = 0;
	neighbor->changed_ns = now_ns;
	neighbor->due_ns = now_ns + time_in_state_ns(neighbor, now_ns);
	atomic_store(&neighbors->writer->adjacencies[slot].used, false);

	if (state == NEIGHBOR_INCOMPLETE || state == NEIGHBOR_PROBE)
		solicit(neighbors, neighbor, now_ns);
	else
		publish(neighbors, slot);
}

static uint64_t id_of(const struct neighbors *neighbors, const struct neighbor_key *key)
{
	uint64_t halves[2];

	memcpy(halves, &key->address, sizeof(halves));
	return hash_pair(hash_pair(halves[0], halves[1], &neighbors->secret), key->interface,
			 &neighbors->secret);
}

uint32_t neighbors_find(const struct neighbors *neighbors, const struct neighbor_key *key)
{
	return id_map_find(&neighbors->map, id_of(neighbors, key));
}

/* Strangers cannot take the last eighth of the table, which is for gateways. */
static bool has_room_for_host(const struct neighbors *neighbors)
{
	return neighbors->map.count < neighbors->capacity - neighbors->capacity / 8;
}

/* The new entry is in NEIGHBOR_FAILED, until the caller says otherwise. */
static uint32_t create(struct neighbors *neighbors, const struct neighbor_key *key)
{
	const struct forwarding_writer *writer = neighbors->writer;
	uint32_t slot = id_map_add(&neighbors->map, id_of(neighbors, key));

	if (slot == NO_SLOT)
		return NO_SLOT;
	atomic_store(&writer->adjacencies[slot].next_hop, 0);
	if (writer->add_neighbor(writer->context, key, slot) != 0) {
		id_map_remove(&neighbors->map, slot);
		return NO_SLOT;
	}
	neighbors_at(neighbors, slot)->key = *key;
	neighbors_at(neighbors, slot)->state = NEIGHBOR_FAILED;
	neighbors->unresolved_count++;
	neighbors->counters->neighbors = neighbors->map.count;
	return slot;
}

static uint32_t start_resolving(struct neighbors *neighbors, const struct neighbor_key *key,
				uint64_t now_ns)
{
	uint32_t slot = create(neighbors, key);

	if (slot != NO_SLOT)
		enter(neighbors, slot, NEIGHBOR_INCOMPLETE, now_ns);
	return slot;
}

uint32_t neighbors_need(struct neighbors *neighbors, const struct neighbor_key *key,
			uint64_t now_ns)
{
	uint32_t slot = neighbors_find(neighbors, key);

	/* A scan of a subnet gets a quarter of the table (RFC 6583). */
	if (slot == NO_SLOT && has_room_for_host(neighbors) &&
	    neighbors->unresolved_count < neighbors->capacity / 4)
		slot = start_resolving(neighbors, key, now_ns);
	return slot;
}

uint32_t neighbors_hold(struct neighbors *neighbors, const struct neighbor_key *key,
			uint64_t now_ns)
{
	uint32_t slot = neighbors_find(neighbors, key);

	if (slot == NO_SLOT)
		slot = start_resolving(neighbors, key, now_ns);
	if (slot != NO_SLOT)
		neighbors_at(neighbors, slot)->holds++;
	return slot;
}

void neighbors_drop_hold(struct neighbors *neighbors, uint32_t slot)
{
	neighbors_at(neighbors, slot)->holds--;
}

/* The newest datagram takes the place of the oldest (RFC 4861 section 7.2.2). */
static void enqueue(struct neighbors *neighbors, struct neighbor *neighbor, const uint8_t *datagram,
		    size_t size)
{
	struct router_counters *counters = neighbors->counters;
	struct waiting *waiting = NULL;

	if (neighbor->waiting_count == NEIGHBOR_QUEUE_DATAGRAMS) {
		free(take_waiting(neighbors, neighbor));
		counters->drops.neighbor_queue_full++;
	}
	if (counters->waiting_bytes + size <= NEIGHBORS_QUEUE_BYTES)
		waiting = malloc(sizeof(*waiting) + size);
	if (!waiting) {
		counters->drops.neighbor_queue_full++;
		return;
	}

	*waiting = (struct waiting){.size = size};
	memcpy(waiting->datagram, datagram, size);
	if (neighbor->first_waiting)
		neighbor->last_waiting->next = waiting;
	else
		neighbor->first_waiting = waiting;
	neighbor->last_waiting = waiting;
	neighbor->waiting_count++;
	counters->waiting_bytes += size;
}

void neighbors_send(struct neighbors *neighbors, uint32_t slot, uint8_t *datagram, size_t size,
		    uint64_t now_ns)
{
	struct neighbor *neighbor = neighbors_at(neighbors, slot);
	union next_hop next_hop = adjacency_use(&neighbors->writer->adjacencies[slot]);

	if (!link_is_up(neighbors, neighbor) || is_resolved(neighbor)) {
		neighbors->events.release(neighbors->events.context, next_hop, datagram, size);
		return;
	}
	enqueue(neighbors, neighbor, datagram, size);
	if (neighbor->state == NEIGHBOR_FAILED)
		enter(neighbors, slot, NEIGHBOR_INCOMPLETE, now_ns);
}

static void adopt(struct neighbor *neighbor, const struct neighbor_claim *claim)
{
	if (claim->mac)
		neighbor->mac = *claim->mac;
	neighbor->port = claim->port;
}

/* RFC 4861 sections 7.2.3 and 7.2.5. */
void neighbors_learn(struct neighbors *neighbors, const struct neighbor_claim *claim,
		     uint64_t now_ns)
{
	uint32_t slot = neighbors_find(neighbors, &claim->key);
	struct neighbor *neighbor;
	bool differs;

	if (slot == NO_SLOT && claim->creates && claim->mac && has_room_for_host(neighbors))
		slot = create(neighbors, &claim->key);
	if (slot == NO_SLOT)
		return;
	neighbor = neighbors_at(neighbors, slot);
	if (neighbor->state == NEIGHBOR_PERMANENT || (!is_resolved(neighbor) && !claim->mac))
		return;

	differs = !is_resolved(neighbor) || neighbor->port != claim->port ||
		  (claim->mac && !mac_equal(claim->mac, &neighbor->mac));
	if (differs && is_resolved(neighbor) && !claim->overrides) {
		if (neighbor->state == NEIGHBOR_REACHABLE)
			enter(neighbors, slot, NEIGHBOR_STALE, now_ns);
	} else if (differs || claim->solicited) {
		adopt(neighbor, claim);
		enter(neighbors, slot, claim->solicited ? NEIGHBOR_REACHABLE : NEIGHBOR_STALE,
		      now_ns);
	}
}

int neighbors_set_permanent(struct neighbors *neighbors, const struct neighbor_claim *claim,
			    uint64_t now_ns)
{
	uint32_t slot = neighbors_find(neighbors, &claim->key);

	if (slot == NO_SLOT)
		slot = create(neighbors, &claim->key);
	if (slot == NO_SLOT)
		return -ENOSPC;
	adopt(neighbors_at(neighbors, slot), claim);
	enter(neighbors, slot, NEIGHBOR_PERMANENT, now_ns);
	return 0;
}

void neighbors_unset_permanent(struct neighbors *neighbors, uint64_t now_ns)
{
	for (uint32_t slot = 0; slot < neighbors->map.slots_used; slot++)
		if (id_map_holds(&neighbors->map, slot) &&
		    neighbors_at(neighbors, slot)->state == NEIGHBOR_PERMANENT)
			enter(neighbors, slot, NEIGHBOR_STALE, now_ns);
}

void neighbors_link_changed(struct neighbors *neighbors, unsigned interface, uint64_t now_ns)
{
	for (uint32_t slot = 0; slot < neighbors->map.slots_used; slot++) {
		struct neighbor *neighbor = neighbors_at(neighbors, slot);

		if (!id_map_holds(&neighbors->map, slot) || neighbor->key.interface != interface)
			continue;
		if (neighbor->state == NEIGHBOR_PERMANENT)
			publish(neighbors, slot);
		else if (!link_is_up(neighbors, neighbor))
			enter(neighbors, slot, NEIGHBOR_FAILED, now_ns);
		else if (neighbor->holds && !is_resolved(neighbor))
			enter(neighbors, slot, NEIGHBOR_INCOMPLETE, now_ns);
	}
}

static void run_timer(struct neighbors *neighbors, uint32_t slot, uint64_t now_ns)
{
	struct neighbor *neighbor = neighbors_at(neighbors, slot);

	if (neighbor->state == NEIGHBOR_STALE &&
	    atomic_load(&neighbors->writer->adjacencies[slot].used))
		enter(neighbors, slot, NEIGHBOR_DELAY, now_ns);
	if (now_ns < neighbor->due_ns)
		return;

	switch (neighbor->state) {
	case NEIGHBOR_INCOMPLETE:
	case NEIGHBOR_PROBE:
		if (neighbor->probes_sent < NEIGHBOR_PROBES)
			solicit(neighbors, neighbor, now_ns);
		else
			enter(neighbors, slot, NEIGHBOR_FAILED, now_ns);
		break;
	case NEIGHBOR_FAILED:
		/* No traffic asks for a gateway while its flows take other paths. */
		if (neighbor->holds)
			solicit(neighbors, neighbor, now_ns);
		break;
	case NEIGHBOR_REACHABLE:
		enter(neighbors, slot, NEIGHBOR_STALE, now_ns);
		break;
	case NEIGHBOR_DELAY:
		enter(neighbors, slot, NEIGHBOR_PROBE, now_ns);
		break;
	default:
		break;
	}
}

static bool is_garbage(const struct neighbors *neighbors, const struct neighbor *neighbor,
		       uint64_t now_ns)
{
	if (neighbor->holds)
		return false;
	if (neighbor->state == NEIGHBOR_STALE && !has_room_for_host(neighbors))
		return now_ns >= neighbor->changed_ns + NEIGHBOR_DELAY_NS;
	return (neighbor->state == NEIGHBOR_STALE || neighbor->state == NEIGHBOR_FAILED) &&
	       now_ns >= neighbor->due_ns;
}

static void collect_garbage(struct neighbors *neighbors, uint64_t now_ns)
{
	const struct forwarding_writer *writer = neighbors->writer;
	bool any = false;

	for (uint32_t slot = 0; slot < neighbors->map.slots_used; slot++) {
		struct neighbor *neighbor = neighbors_at(neighbors, slot);

		if (id_map_holds(&neighbors->map, slot) &&
		    is_garbage(neighbors, neighbor, now_ns)) {
			writer->remove_neighbor(writer->context, &neighbor->key);
			neighbor->leaving = any = true;
		}
	}
	if (!any)
		return;

	writer->commit(writer->context);
	for (uint32_t slot = 0; slot < neighbors->map.slots_used; slot++) {
		if (id_map_holds(&neighbors->map, slot) && neighbors_at(neighbors, slot)->leaving) {
			neighbors->unresolved_count -= !is_resolved(neighbors_at(neighbors, slot));
			id_map_remove(&neighbors->map, slot);
		}
	}
	neighbors->counters->neighbors = neighbors->map.count;
}

void neighbors_tick(struct neighbors *neighbors, uint64_t now_ns)
{
	for (uint32_t slot = 0; slot < neighbors->map.slots_used; slot++)
		if (id_map_holds(&neighbors->map, slot))
			run_timer(neighbors, slot, now_ns);
	collect_garbage(neighbors, now_ns);
}

const char *neighbor_state_name(enum neighbor_state state)
{
	static const char *const names[] = {"incomplete", "failed", "reachable", "stale",
					    "delay",	  "probe",  "permanent"};

	return names[state];
}
