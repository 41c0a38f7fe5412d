#include "lib/name/record.h"

#include <errno.h>

#define RECORD_FORMAT 1

/* Signed before the record, so that no other use of the key yields a valid record. */
static const char signing_context[16] = "OTP name record";

const char *const name_attribute_fields[NAME_ATTRIBUTE_COUNT] = {
	[NAME_CONTENT_TYPE] = "Content-Type",
	[NAME_ETAG] = "ETag",
	[NAME_LAST_MODIFIED] = "Last-Modified",
	[NAME_CONTENT_ENCODING] = "Content-Encoding",
	[NAME_CONTENT_DIGEST] = "Docker-Content-Digest",
	[NAME_REGISTRY_VERSION] = "Docker-Distribution-API-Version",
	[NAME_LINK] = "Link",
};

/* Attributes follow, and then the signature. */
struct wire_record {
	uint8_t format;
	uint8_t flags;
	uint16_t status;
	uint32_t reserved;
	struct public_key key;
	uint64_t site;
	struct guoid name_hash;
	uint64_t version;
	uint64_t expires_ms;
	uint64_t final_size;
	uint8_t content[REFERENCE_SIZE];
} __attribute__((packed));

_Static_assert(sizeof(struct wire_record) + SIGNATURE_SIZE == NAME_RECORD_MIN_SIZE,
	       "the fixed part is 124 bytes");

static bool is_printable(const char *text, size_t length)
{
	for (size_t i = 0; i < length; i++)
		if (text[i] < ' ' || text[i] > '~')
			return false;
	return true;
}

bool name_record_set(struct name_record *record, enum name_attribute attribute, const char *text)
{
	size_t length = strlen(text);

	record->attributes[attribute][0] = '\0';
	if (length >= NAME_ATTRIBUTE_TEXT_SIZE || !is_printable(text, length))
		return false;
	memcpy(record->attributes[attribute], text, length + 1);
	return true;
}

void name_record_fail(struct name_record *record, uint16_t status, const char *message)
{
	memset(record->attributes, 0, sizeof(record->attributes));
	for (size_t i = 0; message[i] && i < NAME_ATTRIBUTE_TEXT_SIZE - 1; i++)
		record->attributes[NAME_MESSAGE][i] =
			is_printable(message + i, 1) ? message[i] : '?';
	record->status = status;
	record->flags = 0;
	record->final_size = 0;
	record->content = (struct reference){0};
}

static size_t encode_attributes(const struct name_record *record, uint8_t *bytes)
{
	size_t size = 0;

	for (unsigned int attribute = 0; attribute < NAME_ATTRIBUTE_COUNT; attribute++) {
		size_t length = strlen(record->attributes[attribute]);

		if (length == 0 || size + 2 + length > NAME_RECORD_MAX_SIZE - NAME_RECORD_MIN_SIZE)
			continue;
		bytes[size++] = attribute;
		bytes[size++] = length;
		memcpy(bytes + size, record->attributes[attribute], length);
		size += length;
	}
	return size;
}

struct signed_message {
	char context[sizeof(signing_context)];
	uint8_t record[NAME_RECORD_MAX_SIZE];
};

static size_t compose_message(struct signed_message *message, const void *record, size_t size)
{
	memcpy(message->context, signing_context, sizeof(signing_context));
	memcpy(message->record, record, size);
	return sizeof(signing_context) + size;
}

int name_record_sign(const struct name_record *record, const struct signing_key *key,
		     uint8_t bytes[NAME_RECORD_MAX_SIZE])
{
	struct wire_record *wire = (void *)bytes;
	struct signed_message message;
	size_t size = sizeof(*wire);

	*wire = (struct wire_record){
		.format = RECORD_FORMAT,
		.flags = record->flags,
		.status = htobe16(record->status),
		.key = *signing_key_public(key),
		.site = htobe64(record->site),
		.name_hash = record->name_hash,
		.version = htobe64(record->version),
		.expires_ms = htobe64(record->expires_ms),
		.final_size = htobe64(record->flags & NAME_GROWING ? record->final_size
								   : record->content.size),
	};
	reference_encode(&record->content, wire->content);
	size += encode_attributes(record, bytes + size);
	if (signing_key_sign(key, &message, compose_message(&message, bytes, size), bytes + size))
		return -ENOMEM;
	return (int)(size + SIGNATURE_SIZE);
}

static bool decode_attributes(struct name_record *record, const uint8_t *bytes, size_t size)
{
	while (size > 0) {
		if (size < 2 || bytes[1] > size - 2)
			return false;

		const char *text = (const char *)bytes + 2;
		size_t length = bytes[1];

		if (bytes[0] < NAME_ATTRIBUTE_COUNT) {
			if (!is_printable(text, length) || record->attributes[bytes[0]][0])
				return false;
			memcpy(record->attributes[bytes[0]], text, length);
		}
		bytes += 2 + length;
		size -= 2 + length;
	}
	return true;
}

int name_record_decode(struct name_record *record, const void *bytes, size_t size,
		       struct error *error)
{
	const struct wire_record *wire = bytes;

	if (size < NAME_RECORD_MIN_SIZE || size > NAME_RECORD_MAX_SIZE)
		return error_set(error, EBADMSG, "a name record cannot have %zu bytes", size);
	if (wire->format != RECORD_FORMAT)
		return error_set(error, EBADMSG,
				 "the name record has format %u, which needs a newer Wayside",
				 wire->format);
	*record = (struct name_record){
		.key = wire->key,
		.site = be64toh(wire->site),
		.name_hash = wire->name_hash,
		.version = be64toh(wire->version),
		.expires_ms = be64toh(wire->expires_ms),
		.status = be16toh(wire->status),
		.flags = wire->flags,
		.final_size = be64toh(wire->final_size),
	};
	if (reference_decode(&record->content, wire->content, error) < 0)
		return -EBADMSG;
	if (record->status < 200 || record->status > 599 ||
	    record->final_size < record->content.size ||
	    (!(record->flags & NAME_GROWING) && record->final_size != record->content.size) ||
	    !decode_attributes(record, (const uint8_t *)(wire + 1), size - NAME_RECORD_MIN_SIZE))
		return error_set(error, EBADMSG, "the name record is malformed");
	return 0;
}

int name_record_verify(struct name_record *record, const void *bytes, size_t size,
		       struct error *error)
{
	struct signed_message message;

	if (name_record_decode(record, bytes, size, error) < 0)
		return -EBADMSG;
	size -= SIGNATURE_SIZE;
	if (!public_key_verify(&record->key, &message, compose_message(&message, bytes, size),
			       (const uint8_t *)bytes + size))
		return error_set(error, EBADMSG, "the name record's signature is wrong");
	return 0;
}
