/*
 * One member's part in a partition: what the files of this folder share. Every member is at once a
 * boundary cell for its own clients, the home of some objects, and a boundary cache.
 */
#pragma once

#include <endian.h>

#include "lib/cloud/table.h"
#include "lib/partition/messages.h"
#include "lib/partition/prefixes.h"
#include "lib/partition/seating.h"

/* At an object's home: the object is at another member. */
struct indirect_entry {
	struct guoid_row row;
	member_id holder;
	struct ip_address origin;
	uint64_t pulled_us; /* 0 until it is asked back */
};

/* At an object's home: the requests from each side. */
struct side_counters {
	struct guoid_row row;
	uint32_t counts[DIRECTION_COUNT];
	bool promoted;
};

/* At a cell: a boundary cache on its side has the object. */
struct promotion {
	struct guoid_row row;
	member_id boundary_cache;
};

/* What a manager has heard since its last poll. */
struct manager {
	uint64_t next_poll_us;
	uint64_t next_claim_us;
	uint64_t total_load;
	uint32_t reports;
	member_id least_busy;
	uint64_t least_busy_rank;
	uint8_t least_busy_pressure;
	struct prefixes tally;
};

struct partition_counters {
	uint64_t served;
	uint64_t entered; /* clients' requests, and those from other partitions */
	uint64_t sent_to_owner;
	uint64_t rerouted_out;
	uint64_t rerouted_in;
	uint64_t boundary_hits;
	uint64_t made_indirect;
	uint64_t migrated_back;
};

struct partition {
	struct scheme_host host;
	const struct members *members;
	struct partition_settings settings;
	struct seating seating;
	struct seat self;
	struct partition_counters counters;

	struct prefixes tally;
	struct prefixes claims;
	uint64_t reroute_until_us;
	uint64_t polled_us;
	struct partition_counters at_poll;

	member_id designated;
	uint8_t designated_pressure;
	uint32_t load, mean_load;
	struct guoid_table indirect;
	uint32_t migration_cursor;

	struct guoid_table sides;
	struct guoid_table promotions;

	struct manager manager;
};

struct partition_message {
	const struct seat *from;
	const void *body;
	size_t length;
	uint64_t now_us;
};

/* Its length has been checked against its type's. Returns false if it is malformed even so. */
typedef bool partition_handler(struct partition *partition,
			       const struct partition_message *message);

static inline void partition_send(const struct partition *partition, member_id to,
				  enum partition_message_type type, const void *body, size_t length)
{
	partition->host.send(partition->host.context, to, type, body, length);
}

static inline member_id partition_manager(const struct partition *partition)
{
	return seating_manager(&partition->seating, partition->self.partition);
}

static inline member_id partition_home(const struct partition *partition, const struct guoid *guoid)
{
	return seating_home(&partition->seating, partition->self.partition, guoid);
}

/* cell.c: where a request goes, and a cell's answers to its manager. */
struct scheme_route cell_route(struct partition *partition, struct scheme_request *request,
			       uint64_t now_us);
partition_handler cell_report, cell_start_rerouting;

/* manager.c: polls, the designated cache, and orders to reroute. */
void manager_tick(struct partition *partition, uint64_t now_us);
partition_handler manager_take_status;

/* learning.c: from cells' tallies to managers' claims. */
void learning_send_tally(struct partition *partition, member_id manager);
void learning_claim(struct partition *partition);
partition_handler learning_take_tally, learning_take_claims;

/* indirect.c: dynamic hashing. */
/* The thresholds that this member is past, each first multiplied by `margin`. */
uint8_t indirect_pressure(const struct partition *partition, double margin);
/* Where a home sends a miss: to the object's holder, or MEMBER_NONE to fetch it itself. */
member_id indirect_place(struct partition *partition, const struct scheme_request *request);
void indirect_migrate(struct partition *partition, uint64_t now_us);
void indirect_stored(struct partition *partition, const struct guoid *guoid);
partition_handler indirect_forget;

/* boundary.c: boundary caches. */
void boundary_count(struct partition *partition, const struct guoid *guoid, unsigned direction);
/* The boundary cache that this cell uses for an object, or MEMBER_NONE. */
member_id boundary_cache_of(struct partition *partition, const struct guoid *guoid);
/* The main copy has gone, so its boundary copies go too. */
void boundary_withdraw(struct partition *partition, const struct guoid *guoid);
partition_handler boundary_broadcast, boundary_promote, boundary_demote;
