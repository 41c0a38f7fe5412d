/* The datagrams by which an origin tells a cloud of a change. docs/clouds.md has the format. */
#pragma once

#include "lib/name/record.h"

enum update_type {
	/* One record follows the header, whose GUOID field is the record's name hash. */
	OTP_NAME_UPDATE = 8,
	/* A bare header with the update's request id and GUOID field, and a status in `aux`. */
	OTP_NAME_UPDATE_ACK = 9,
};

enum update_status {
	UPDATE_DELIVERED = 0,
	UPDATE_INVALID = 1,    /* It is no record, or its signature is wrong. */
	UPDATE_SUPERSEDED = 2, /* The member knows a later version. */
	UPDATE_EXPIRED = 3,
};

/* What a cloud knows a document by. Only the holder of the key can sign records that share it. */
static inline struct guoid update_document_key(const struct name_record *record)
{
	struct {
		struct public_key key;
		uint64_t site;
		struct guoid name_hash;
	} __attribute__((packed))
	identity = {record->key, htobe64(record->site), record->name_hash};
	struct guoid key;

	guoid_compute(&key, &identity, sizeof(identity));
	return key;
}
