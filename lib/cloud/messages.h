/* What the members of a cloud tell each other, as docs/clouds.md specifies it. Big-endian. */
#pragma once

#include "lib/cloud/subrange.h"
#include "lib/cluster/scheme.h"

enum cloud_message_type {
	CLOUD_HELLO = 1,
	CLOUD_LOOKUP = 2,
	CLOUD_FOUND = 3,
	CLOUD_HOLD_OBJECT = 4,
	CLOUD_RECORDS = 5,
	CLOUD_POLL = 6,
	CLOUD_LOAD = 7,
	CLOUD_RANGES = 8,
	CLOUD_HOLD_DOCUMENT = 9,
	CLOUD_NOTED = 10,
	CLOUD_RELEASE = 11,
	CLOUD_UPDATE = 12,
	CLOUD_PUSH = 13,
	CLOUD_PUSHED = 14,
	CLOUD_DELIVERED = 15,
};

/* Travels with a request for an object. */
struct cloud_note {
	uint8_t fetch; /* 1: go to the origin if need be. 0: refuse unless the object is held. */
	uint8_t copies;
	uint32_t residence_s;
} __attribute__((packed));

struct cloud_lookup {
	uint64_t request_id;
	struct guoid guoid;
} __attribute__((packed));

struct cloud_found {
	uint64_t request_id;
	uint64_t holder;
	struct cloud_note note;
} __attribute__((packed));

struct cloud_hold_object {
	struct guoid guoid;
	uint8_t held;
	uint32_t residence_s;
} __attribute__((packed));

enum cloud_record_flag {
	CLOUD_RECORD_DOCUMENT = 0x01,
	CLOUD_RECORD_HANDOVER = 0x02,
};

struct cloud_record {
	uint8_t flags;
	struct guoid key;
	uint64_t holders;
	uint64_t version;
} __attribute__((packed));

#define CLOUD_RECORDS_PER_MESSAGE 29

struct cloud_records {
	uint32_t fingerprint;
	struct cloud_record records[CLOUD_RECORDS_PER_MESSAGE];
} __attribute__((packed));

struct cloud_poll {
	uint32_t fingerprint;
	uint32_t cycle;
} __attribute__((packed));

#define CLOUD_LOAD_PARTS  4
#define CLOUD_LOAD_VALUES 250

/* Either one for each part of the hash values, or a single one that ends before `value_loads`. */
struct cloud_load {
	struct cloud_poll poll;
	uint32_t capability_thousandths;
	uint32_t total;
	uint8_t part;
	uint32_t value_loads[CLOUD_LOAD_VALUES];
} __attribute__((packed));

struct cloud_ranges {
	uint32_t fingerprint;
	uint16_t ends[SUBRANGE_MAX_POINTS]; /* one for each point of the sender's ring */
} __attribute__((packed));

#define CLOUD_NAME_RECORD_MAX_BYTES 1072

/* Types 9 to 15. Only an update and a push go on into `record`. */
struct cloud_document {
	struct guoid key;
	uint64_t version;
	uint8_t record[CLOUD_NAME_RECORD_MAX_BYTES];
} __attribute__((packed));

_Static_assert(sizeof(struct cloud_note) <= SCHEME_NOTE_BYTES, "a note fits a request");
_Static_assert(sizeof(struct cloud_document) <= SCHEME_BODY_MAX_BYTES, "an update fits a message");
