/* A boundary cell: admits a request to its partition or reroutes it, and reports congestion. */
#include "lib/partition/state.h"

static struct scheme_route pass(struct scheme_request *request, member_id to,
				enum partition_role role)
{
	((struct partition_note *)request->note)->role = role;
	return (struct scheme_route){SCHEME_PEER, to};
}

static struct scheme_route serve(struct partition *partition, const struct scheme_request *request)
{
	partition->counters.served++;
	return (struct scheme_route){.action = request->held ? SCHEME_SERVE : SCHEME_ORIGIN};
}

/* The object's home in the partition that has claimed its origin, if that is another one. */
static member_id find_owner(const struct partition *partition, const struct scheme_request *request)
{
	const struct prefix_entry *claim =
		prefixes_find(&partition->claims, prefix_key_of(&request->origin));

	if (!claim || claim->partition == partition->self.partition)
		return MEMBER_NONE;
	return seating_home(&partition->seating, claim->partition, &request->guoid);
}

/* The object's home in a neighbouring partition, never the one that the request came from. */
static member_id find_neighbor(const struct partition *partition, const struct guoid *guoid,
			       unsigned source)
{
	unsigned own = partition->self.partition;
	unsigned candidates[PARTITION_MAX];
	unsigned count = 0;

	for (unsigned other = 1; other <= PARTITION_MAX; other++)
		if (partition->settings.neighbors[own] >> other & 1 && other != own &&
		    other != source && partition->seating.live_counts[other] > 0)
			candidates[count++] = other;
	if (count == 0)
		return MEMBER_NONE;
	return seating_home(&partition->seating, candidates[guoid->bytes[GUOID_SIZE - 1] % count],
			    guoid);
}

/* For a request that enters the partition here. Returns where else it goes, or MEMBER_NONE. */
static member_id turn_away(struct partition *partition, struct scheme_request *request,
			   uint64_t now_us)
{
	struct partition_note *note = (void *)request->note;
	bool from_client = request->from == MEMBER_NONE;
	member_id to = MEMBER_NONE;

	partition->counters.entered++;
	if (note->rerouted) {
		partition->counters.rerouted_in++;
		return MEMBER_NONE;
	}
	/* Other partitions' requests keep a claim alive, but only one's own clients win it. */
	prefixes_tally(&partition->tally, prefix_key_of(&request->origin), from_client);
	if (request->held)
		return MEMBER_NONE;
	if (from_client)
		to = find_owner(partition, request);
	if (to != MEMBER_NONE) {
		partition->counters.sent_to_owner++;
	} else if (now_us < partition->reroute_until_us) {
		to = find_neighbor(partition, &request->guoid, note->source_partition);
		note->rerouted = to != MEMBER_NONE;
		partition->counters.rerouted_out += note->rerouted;
	}
	note->source_partition = partition->self.partition;
	return to;
}

static struct scheme_route route_at_home(struct partition *partition,
					 struct scheme_request *request)
{
	const struct partition_note *note = (const void *)request->note;
	member_id holder = request->held ? MEMBER_NONE : indirect_place(partition, request);

	if (holder != MEMBER_NONE)
		return pass(request, holder, ROLE_DESIGNATED);
	if (request->held)
		boundary_count(partition, &request->guoid, note->direction);
	return serve(partition, request);
}

/* A client's request tries the boundary cache on its side first, if the object has one. */
static struct scheme_route route_inside(struct partition *partition, struct scheme_request *request)
{
	member_id home = partition_home(partition, &request->guoid);

	if (home == partition->self.id || home == request->from || home == MEMBER_NONE)
		return route_at_home(partition, request);
	if (request->held) {
		partition->counters.boundary_hits++;
		return serve(partition, request);
	}
	member_id cache = request->from == MEMBER_NONE
				  ? boundary_cache_of(partition, &request->guoid)
				  : MEMBER_NONE;

	if (cache != MEMBER_NONE && cache != partition->self.id)
		return pass(request, cache, ROLE_BOUNDARY);
	return pass(request, home, ROLE_HOME);
}

struct scheme_route cell_route(struct partition *partition, struct scheme_request *request,
			       uint64_t now_us)
{
	struct partition_note *note = (void *)request->note;
	bool from_client = request->from == MEMBER_NONE;

	if (note->role >= ROLE_COUNT || note->direction >= DIRECTION_COUNT ||
	    (note->role == ROLE_MIGRATION && !request->held))
		return (struct scheme_route){.action = SCHEME_REFUSE};
	if (note->role == ROLE_DESIGNATED || note->role == ROLE_MIGRATION)
		return serve(partition, request);
	if (from_client)
		note->direction = partition->self.direction;
	if (from_client || note->source_partition != partition->self.partition) {
		member_id elsewhere = turn_away(partition, request, now_us);

		if (elsewhere != MEMBER_NONE)
			return pass(request, elsewhere, ROLE_HOME);
		/* The sides of another partition say nothing about this one's. */
		if (!from_client)
			note->direction = DIRECTION_NONE;
	}
	/* Whoever is asked as a home acts as one, so that differing views cannot make a loop. */
	if (!from_client && note->role == ROLE_HOME)
		return route_at_home(partition, request);
	return route_inside(partition, request);
}

static bool is_congested(const struct partition *partition, uint64_t now_us)
{
	double entered = (double)(partition->counters.entered - partition->at_poll.entered);
	double seconds = (double)(now_us - partition->polled_us) / 1e6;
	double limit = (double)partition->settings.congestion_rate;

	return partition->host.load(partition->host.context).congested ||
	       (limit > 0 && entered > limit * seconds);
}

bool cell_report(struct partition *partition, const struct partition_message *message)
{
	const struct partition_poll *poll = message->body;

	partition->designated = be64toh(poll->designated);
	partition->designated_pressure = poll->designated_pressure;
	partition->mean_load = be32toh(poll->mean_load);
	partition->load = (uint32_t)(partition->counters.served - partition->at_poll.served);

	struct partition_status status = {
		.load = htobe32(partition->load),
		.pressure = indirect_pressure(partition, 1),
		.congested = is_congested(partition, message->now_us),
	};

	partition_send(partition, message->from->id, PARTITION_STATUS, &status, sizeof(status));
	learning_send_tally(partition, message->from->id);
	prefixes_expire(&partition->claims, message->now_us);
	partition->at_poll = partition->counters;
	partition->polled_us = message->now_us;
	return true;
}

bool cell_start_rerouting(struct partition *partition, const struct partition_message *message)
{
	const struct partition_reroute *order = message->body;

	partition->reroute_until_us =
		message->now_us + be32toh(order->duration_ms) * UINT64_C(1000);
	return true;
}
