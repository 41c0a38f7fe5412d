/* One member's part in a cloud: what the files of this folder share. */
#pragma once

#include <endian.h>

#include "lib/cloud/cloud.h"
#include "lib/cloud/layout.h"
#include "lib/cloud/messages.h"
#include "lib/cloud/settings.h"
#include "lib/cloud/table.h"

#define CLOUD_MAX_DOCUMENTS (1U << 19)

/* What a beacon point, or its heir, knows of an object or a document. */
struct lookup_record {
	struct guoid_row row;
	cloud_set holders;
	bool owned; /* not a replica */
	/* Documents only. */
	uint8_t entry;		 /* the position of the member that took the update in */
	uint64_t version;	 /* the latest that an update has brought */
	uint64_t pushed_version; /* the one that `awaited` is about */
	cloud_set awaited;
};

enum record_kind {
	RECORD_OBJECT,
	RECORD_DOCUMENT,
	RECORD_KINDS,
};

struct record_batch {
	unsigned count;
	struct cloud_records message;
};

struct directory {
	struct guoid_table tables[RECORD_KINDS];
	struct record_batch batches[CLOUD_MAX_MEMBERS];
	/* After a change of ranges or members, a sweep takes each record to where it belongs. */
	bool sweeping[RECORD_KINDS];
	uint32_t cursors[RECORD_KINDS];
	bool heir_needs_all;
	uint64_t handed_over;
};

struct balancer {
	uint32_t value_loads[CLOUD_RING_VALUES]; /* on this point, in this cycle */
	/* The rest is for a ring's coordinator, its first live point. */
	uint64_t next_cycle_us;
	uint32_t cycle;
	bool must_announce;
	cloud_set awaited;
	uint8_t parts_heard[CLOUD_MAX_MEMBERS];
	double capabilities[CLOUD_MAX_MEMBERS];
	double ring_loads[CLOUD_RING_VALUES];
};

struct placer {
	struct guoid_table usage;
	double victim_accesses;
	double residence_s; /* 0 until something has been evicted */
};

struct holdings {
	struct guoid_table documents;
	struct cloud_keeper keeper;
	/* A document is announced again until its beacon point has noted it in this epoch. */
	uint32_t epoch;
	uint32_t unnoted_count;
	uint32_t cursor;
};

struct cloud {
	struct scheme_host host;
	const struct members *members;
	struct cloud_settings settings;
	struct cloud_layout layout;
	cloud_set greeted;
	uint32_t residences_s[CLOUD_MAX_MEMBERS];
	uint64_t lookups;
	uint64_t updates;
	struct directory directory;
	struct balancer balancer;
	struct placer placer;
	struct holdings holdings;
};

/* A message from the member at position `from`. */
struct cloud_message {
	unsigned from;
	const void *body;
	size_t length;
	uint64_t now_us;
};

/* Its length has been checked against its type's. Returns false if it is malformed even so. */
typedef bool cloud_handler(struct cloud *cloud, const struct cloud_message *message);

static inline void cloud_send(const struct cloud *cloud, unsigned to, enum cloud_message_type type,
			      const void *body, size_t length)
{
	cloud->host.send(cloud->host.context, cloud->layout.ids[to], type, body, length);
}

/* directory.c: lookup records, their replicas and their handover. */
struct lookup_record *directory_find(struct cloud *cloud, enum record_kind kind,
				     const struct guoid *key);
struct lookup_record *directory_obtain(struct cloud *cloud, enum record_kind kind,
				       const struct guoid *key);
/* Passes a changed record to this point's heir, or to its true beacon point. May remove it. */
void directory_publish(struct cloud *cloud, enum record_kind kind, struct lookup_record *record);
void directory_start_sweep(struct cloud *cloud, bool heir_needs_all);
void directory_renumber(struct cloud *cloud, const struct cloud_layout *old);
void directory_tick(struct cloud *cloud);
cloud_handler directory_take_records;

/* lookup.c: finding an object's holders. */
struct scheme_route lookup_route(struct cloud *cloud, struct scheme_request *request);
void lookup_announce(struct cloud *cloud, const struct guoid *guoid, bool held);
cloud_handler lookup_answer, lookup_resume, lookup_note_holder;

/* balancer.c: the cycle that moves sub-ranges. */
void balancer_count(struct cloud *cloud, const struct guoid *key);
void balancer_tick(struct cloud *cloud, uint64_t now_us);
cloud_handler balancer_report, balancer_gather, balancer_adopt;

/* placer.c: what to keep. */
int placer_init(struct placer *placer, size_t capacity_objects, uint64_t seed);
void placer_count_access(struct cloud *cloud, const struct guoid *guoid, uint64_t now_us);
void placer_count_miss(struct cloud *cloud, const struct scheme_request *request, uint64_t now_us);
bool placer_wants(struct cloud *cloud, const struct guoid *guoid, const struct cloud_note *note,
		  uint64_t now_us);
void placer_stored(struct cloud *cloud, const struct guoid *guoid, uint64_t now_us);
void placer_evicted(struct cloud *cloud, const struct guoid *guoid, uint64_t now_us);
uint32_t placer_residence_s(const struct placer *placer);

/* holdings.c: the documents that this member holds. */
int holdings_init(struct holdings *holdings, uint64_t seed);
void holdings_announce_again(struct holdings *holdings);
void holdings_tick(struct cloud *cloud, uint64_t now_us);
cloud_handler holdings_noted, holdings_refresh, holdings_delivered;

/* updates.c: a beacon point's part in updates. */
void updates_send(const struct cloud *cloud, unsigned to, enum cloud_message_type type,
		  const struct guoid *document, uint64_t version);
cloud_handler updates_note_holder, updates_release, updates_distribute, updates_confirm;
