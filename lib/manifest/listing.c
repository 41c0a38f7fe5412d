#include "lib/manifest/listing.h"

#include <errno.h>

const uint8_t listing_header[LISTING_HEADER_SIZE] = {'O', 'T', 'P', 'D', 1};

/* The name follows, and then the detail: a file's reference, or a link's target. */
struct wire_entry {
	uint8_t type;
	uint8_t depth;
	uint8_t name_length;
	uint16_t detail_size;
} __attribute__((packed));

/* A `..` after a name is refused, because that name might itself be a link. */
bool listing_link_is_safe(const char *target, unsigned int depth)
{
	if (target[0] == '/' || target[0] == '\0')
		return false;
	while (*target) {
		size_t length = strcspn(target, "/");

		if (length == 2 && strncmp(target, "..", 2) == 0) {
			if (depth-- == 0)
				return false;
		} else if (length > 1 || (length == 1 && target[0] != '.')) {
			depth = 0;
		}
		target += length + (target[length] == '/');
	}
	return true;
}

size_t listing_entry_encode(const struct listing_entry *entry,
			    uint8_t bytes[LISTING_MAX_ENTRY_SIZE])
{
	size_t name_length = strlen(entry->name), detail_size = 0;
	uint8_t *detail = mempcpy(bytes + sizeof(struct wire_entry), entry->name, name_length);

	if (entry->type == LISTING_LINK) {
		detail_size = strlen(entry->target);
		memcpy(detail, entry->target, detail_size);
	} else if (entry->type != LISTING_DIRECTORY) {
		detail_size = REFERENCE_SIZE;
		reference_encode(&entry->content, detail);
	}
	*(struct wire_entry *)bytes =
		(struct wire_entry){entry->type, entry->depth, name_length, htobe16(detail_size)};
	return detail + detail_size - bytes;
}

int listing_open(struct listing_reader *reader, const void *bytes, size_t size, struct error *error)
{
	if (size < LISTING_HEADER_SIZE || memcmp(bytes, listing_header, LISTING_HEADER_SIZE) != 0)
		return error_set(error, EBADMSG, "the directory's listing is not of format 1");
	reader->next = (const uint8_t *)bytes + LISTING_HEADER_SIZE;
	reader->end = (const uint8_t *)bytes + size;
	reader->max_depth = 0;
	reader->names[0][0] = '\0';
	return 0;
}

static bool copy_text(char *text, size_t capacity, const uint8_t *bytes, size_t length)
{
	if (length == 0 || length >= capacity || memchr(bytes, '\0', length))
		return false;
	memcpy(text, bytes, length);
	text[length] = '\0';
	return true;
}

static int decode_detail(struct listing_entry *entry, const uint8_t *detail, size_t size,
			 struct error *error)
{
	entry->content = (struct reference){0};
	if (entry->type == LISTING_LINK) {
		if (copy_text(entry->target, sizeof(entry->target), detail, size) &&
		    listing_link_is_safe(entry->target, entry->depth))
			return 0;
		return error_set(error, EBADMSG, "the listing has a link that leads out of it");
	}
	if (entry->type == LISTING_DIRECTORY && size == 0)
		return 0;
	if ((entry->type == LISTING_FILE || entry->type == LISTING_EXECUTABLE) &&
	    size == REFERENCE_SIZE)
		return reference_decode(&entry->content, detail, error);
	return error_set(error, EBADMSG, "the listing has an entry of an unknown kind");
}

/* The order rules out two entries of one name, such as a link and then a directory. */
static int enter_name(struct listing_reader *reader, const struct listing_entry *entry,
		      struct error *error)
{
	if (entry->depth >= LISTING_MAX_DEPTH)
		return error_set(error, EBADMSG, "the listing is more than %u directories deep",
				 LISTING_MAX_DEPTH);
	if (entry->depth > reader->max_depth ||
	    strcmp(entry->name, reader->names[entry->depth]) <= 0)
		return error_set(error, EBADMSG, "the listing is out of order");
	strcpy(reader->names[entry->depth], entry->name);
	reader->max_depth = entry->depth + (entry->type == LISTING_DIRECTORY);
	if (entry->depth + 1 < LISTING_MAX_DEPTH)
		reader->names[entry->depth + 1][0] = '\0';
	return 0;
}

int listing_next(struct listing_reader *reader, struct listing_entry *entry, struct error *error)
{
	const struct wire_entry *wire = (const void *)reader->next;
	size_t left = reader->end - reader->next;

	if (left == 0)
		return 0;
	if (left < sizeof(*wire) ||
	    left < sizeof(*wire) + wire->name_length + be16toh(wire->detail_size))
		return error_set(error, EBADMSG, "the listing is cut short");

	const uint8_t *name = reader->next + sizeof(*wire), *detail = name + wire->name_length;

	if (!copy_text(entry->name, sizeof(entry->name), name, wire->name_length) ||
	    strchr(entry->name, '/') || !strcmp(entry->name, ".") || !strcmp(entry->name, "..") ||
	    !strcmp(entry->name, LISTING_RESERVED_NAME))
		return error_set(error, EBADMSG, "the listing has a name that leads out of it");
	entry->type = wire->type;
	entry->depth = wire->depth;
	if (decode_detail(entry, detail, be16toh(wire->detail_size), error) < 0 ||
	    enter_name(reader, entry, error) < 0)
		return -EBADMSG;
	reader->next = detail + be16toh(wire->detail_size);
	return 1;
}
