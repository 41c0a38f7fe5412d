#include "lib/name/message.h"

#include <errno.h>

/* The name follows, and then padding. */
struct wire_query {
	struct public_key key;
	uint64_t version;
	uint32_t waited_ms;
	uint16_t name_length;
} __attribute__((packed));

_Static_assert(sizeof(struct wire_query) + NAME_MAX_LENGTH == NAME_QUERY_MAX_SIZE,
	       "the fixed part is 46 bytes");
_Static_assert(sizeof(struct otp_header) + NAME_RECORD_MAX_SIZE <=
		       3 * (sizeof(struct otp_header) + NAME_QUERY_MIN_SIZE),
	       "a padded query needs no token");

bool name_is_valid(const char *name)
{
	bool in_accept = false;

	if (name[0] != '/' || strlen(name) > NAME_MAX_LENGTH)
		return false;
	for (; *name; name++) {
		if (*name == '\n' && !in_accept)
			in_accept = true;
		else if (*name < ' ' || *name > '~' || (*name == ' ' && !in_accept))
			return false;
	}
	return true;
}

size_t name_query_encode(const struct name_query *query, uint8_t body[NAME_QUERY_MAX_SIZE])
{
	struct wire_query *wire = (void *)body;
	size_t length = strlen(query->name);
	size_t size = sizeof(*wire) + length;

	memset(body, 0, NAME_QUERY_MIN_SIZE);
	*wire = (struct wire_query){
		.key = query->key,
		.version = htobe64(query->version),
		.waited_ms = htobe32(query->waited_ms),
		.name_length = htobe16(length),
	};
	memcpy(wire + 1, query->name, length);
	return size > NAME_QUERY_MIN_SIZE ? size : NAME_QUERY_MIN_SIZE;
}

int name_query_decode(struct name_query *query, const struct otp_header *header, const void *body,
		      size_t size)
{
	const struct wire_query *wire = body;
	size_t length;

	if (size < sizeof(*wire))
		return -EBADMSG;
	length = be16toh(wire->name_length);
	if (length > NAME_MAX_LENGTH || length > size - sizeof(*wire) ||
	    !guoid_matches(&header->guoid, wire + 1, length))
		return -EBADMSG;
	query->key = wire->key;
	query->version = be64toh(wire->version);
	query->waited_ms = be32toh(wire->waited_ms);
	memcpy(query->name, wire + 1, length);
	query->name[length] = '\0';
	return strlen(query->name) == length && name_is_valid(query->name) ? 0 : -EBADMSG;
}
