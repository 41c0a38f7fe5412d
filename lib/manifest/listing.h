/*
 * A listing: a whole directory tree, depth first, stored as content like any file. Being flat, it
 * cannot name more entries than its own size allows. Any thread.
 */
#pragma once

#include <limits.h>

#include "lib/manifest/reference.h"

#define LISTING_HEADER_SIZE    8U
#define LISTING_MAX_SIZE       (UINT64_C(256) << 20)
#define LISTING_MAX_DEPTH      64U
#define LISTING_MAX_ENTRY_SIZE (5U + NAME_MAX + PATH_MAX)

/* Where a client gathers files within an existing output. No entry may have this name. */
#define LISTING_RESERVED_NAME ".wayside-part"

extern const uint8_t listing_header[LISTING_HEADER_SIZE];

enum listing_type {
	LISTING_FILE = 1,
	LISTING_EXECUTABLE = 2,
	LISTING_DIRECTORY = 3,
	LISTING_LINK = 4,
};

struct listing_entry {
	enum listing_type type;
	unsigned int depth; /* 0 directly in the listed directory. */
	char name[NAME_MAX + 1];
	struct reference content; /* Of a file. */
	char target[PATH_MAX];	  /* Of a link. */
};

struct listing_reader {
	const uint8_t *next, *end;
	unsigned int max_depth;
	char names[LISTING_MAX_DEPTH][NAME_MAX + 1]; /* The latest at each depth. */
};

/* Whether a link at `depth` leads to somewhere within the tree, whatever other links it meets. */
bool listing_link_is_safe(const char *target, unsigned int depth);

/* Returns the entry's size. Siblings must come in strcmp() order. */
size_t listing_entry_encode(const struct listing_entry *entry,
			    uint8_t bytes[LISTING_MAX_ENTRY_SIZE]);

/* Returns 0 or -EBADMSG. The bytes must outlive the reader. */
int listing_open(struct listing_reader *reader, const void *bytes, size_t size,
		 struct error *error);

/*
 * Returns 1 and an entry that is safe to create, 0 at the end, or -EBADMSG. The entry's parents
 * are then reader->names[0] to [depth - 1].
 */
int listing_next(struct listing_reader *reader, struct listing_entry *entry, struct error *error);
