/* The service that caches name records: what the files of this folder share. Control thread. */
#pragma once

#include "control/appliance.h"
#include "control/records/shelf.h"
#include "control/stats/declare.h"
#include "dataplane/records/names.h"

#define RECORD_COUNTERS(X)                                                                        \
	X(records, GAUGE, "Documents whose name record is held, or was until lately")             \
	X(record_hits, COUNTER, "Name queries answered from the cache")                           \
	X(record_misses, COUNTER, "Name queries without NO_CACHE that went to the origin")        \
	X(record_updates, COUNTER, "Authentic updates that origins sent to this appliance")       \
	X(record_refreshes, COUNTER, "Held records that an update or a later answer replaced")    \
	X(records_forged, COUNTER, "Records that were malformed or wrongly signed")               \
	X(records_replayed, COUNTER, "Records that had expired, or were older than one known")    \
	X(records_unsolicited, COUNTER, "Answers to no remembered query, or from a clients port") \
	X(records_shed, COUNTER, "Records ignored for want of time or room")

struct record_counters {
	RECORD_COUNTERS(STATS_FIELD)
};

#define RECORDS_MOST_UNCONFIRMED 256

/* An update whose origin waits to hear that the cloud has it. */
struct unconfirmed_update {
	struct guoid document;
	uint64_t version;
	bool waiting;
	struct name_event event;
};

struct records {
	struct appliance *appliance;
	struct names *names;
	struct record_index *index;
	struct shelf *shelf;
	struct event *sweeper;
	struct record_counters counters;
	/* What is left of this sweep period's signature checks, for answers and for updates. */
	unsigned answer_checks, update_checks;
	unsigned next_unconfirmed;
	struct unconfirmed_update unconfirmed[RECORDS_MOST_UNCONFIRMED];
};

/* intake.c */
void records_take_event(struct records *records, struct name_event *event);
void records_attach_to_cloud(struct records *records, bool attach);
shelf_visitor records_release;
