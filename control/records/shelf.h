/*
 * Which name records the appliance keeps. A document is a signing key, a site and a name, so a
 * stranger's records are other documents than an origin's, and a full shelf refuses new ones
 * rather than evict. Records given here have been verified. Times are milliseconds since 1970.
 * The control thread's.
 */
#pragma once

#include "dataplane/records/index.h"
#include "lib/cloud/cloud.h"

#define SHELF_MOST_RECORDS 65536
/* Each is in the index with its key and without; the rest is slack for cuckoo hashing. */
#define SHELF_INDEX_PLACES (SHELF_MOST_RECORDS * 9 / 4)

struct shelf;

struct signed_record {
	struct name_record fields;
	struct guoid document;
	const uint8_t *bytes;
	size_t size;
};

enum shelf_verdict {
	SHELF_UNKNOWN, /* The document is not held, and now is not either. */
	SHELF_FULL,
	SHELF_OLDER,
	SHELF_KEPT,    /* New, renewed or the same. */
	SHELF_CHANGED, /* It replaced an older version, as `change` tells. */
};

/* Returns NULL without memory. The index must outlive it. */
struct shelf *shelf_create(struct record_index *index);
void shelf_free(struct shelf *shelf);

/* Takes a record with which this origin answered a query. */
enum shelf_verdict shelf_learn(struct shelf *shelf, const struct record_origin *origin,
			       const struct signed_record *record, uint64_t now_ms,
			       struct cloud_change *change);

/* Takes a record from an update, which only ever affects a document that is held. */
enum shelf_verdict shelf_update(struct shelf *shelf, const struct signed_record *record,
				uint64_t now_ms, struct cloud_change *change);

/* From now on, gives out and takes no version of a held document below this one. */
void shelf_outdate(struct shelf *shelf, const struct guoid *key, uint64_t version);

typedef void shelf_visitor(void *context, const struct guoid *document, uint64_t version);

/* Looks at some of the records, and tells `forgotten` of each document that it lets go. */
void shelf_sweep(struct shelf *shelf, uint64_t now_ms, shelf_visitor *forgotten, void *context);

uint32_t shelf_count(const struct shelf *shelf);
