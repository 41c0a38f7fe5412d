/* A name record: an origin's signed word on what a name holds, as in docs/formats.md. */
#pragma once

#include "lib/manifest/reference.h"
#include "lib/name/key.h"

#define NAME_RECORD_MIN_SIZE	 188U
#define NAME_RECORD_MAX_SIZE	 1088U
#define NAME_ATTRIBUTE_TEXT_SIZE 256U
#define NAME_SIZE_UNKNOWN	 UINT64_MAX

enum name_flag {
	NAME_DIRECTORY = 0x01,	/* The content is a listing. */
	NAME_GROWING = 0x02,	/* The content is only the start of the body. */
	NAME_PRIVATE = 0x04,	/* Neither the record nor its objects may be cached. */
	NAME_EXECUTABLE = 0x08, /* The file has an execute bit. */
};

/* The numbers are those on the wire. */
enum name_attribute {
	NAME_MESSAGE, /* Why the origin has no content to give. */
	NAME_CONTENT_TYPE,
	NAME_ETAG,
	NAME_LAST_MODIFIED,
	NAME_CONTENT_ENCODING,
	NAME_CONTENT_DIGEST,
	NAME_REGISTRY_VERSION,
	NAME_LINK,
	NAME_ATTRIBUTE_COUNT,
};

/* The HTTP header field that each attribute carries, or NULL. */
extern const char *const name_attribute_fields[NAME_ATTRIBUTE_COUNT];

struct name_record {
	struct public_key key;
	uint64_t site; /* Tells apart the trees that one key serves. */
	struct guoid name_hash;
	uint64_t version;    /* Grows whenever the name's content changes. */
	uint64_t expires_ms; /* Since 1970. */
	uint16_t status;     /* As in HTTP. */
	uint8_t flags;
	uint64_t final_size; /* Of the whole body; NAME_SIZE_UNKNOWN only while it grows. */
	struct reference content;
	/* Printable ASCII; empty when absent. */
	char attributes[NAME_ATTRIBUTE_COUNT][NAME_ATTRIBUTE_TEXT_SIZE];
};

/* Returns false, and leaves the attribute empty, for text that is too long or not printable. */
bool name_record_set(struct name_record *record, enum name_attribute attribute, const char *text);

/* Makes the record a failure without content. The message is cut and cleaned to fit. */
void name_record_fail(struct name_record *record, uint16_t status, const char *message);

/*
 * Encodes the record under `key`, whatever record->key says, leaving out attributes that do not
 * fit. Returns the size or -ENOMEM. Not on a worker.
 */
int name_record_sign(const struct name_record *record, const struct signing_key *key,
		     uint8_t bytes[NAME_RECORD_MAX_SIZE]);

/* Reads exactly `size` bytes, without checking the signature. Returns 0 or -EBADMSG. Any thread. */
int name_record_decode(struct name_record *record, const void *bytes, size_t size,
		       struct error *error);

/* Decodes, and checks the signature against the record's own key. Not on a worker. */
int name_record_verify(struct name_record *record, const void *bytes, size_t size,
		       struct error *error);

static inline bool name_record_is_cacheable(const struct name_record *record, uint64_t now_ms)
{
	return !(record->flags & (NAME_GROWING | NAME_PRIVATE)) && record->expires_ms > now_ms;
}
