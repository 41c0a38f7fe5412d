#include <endian.h>

#include "lib/random/hash.h"
#include "lib/trace/format.h"

struct oracle_record {
	uint32_t time;
	uint64_t id;
	uint32_t size;
	uint64_t next_request;
} __attribute__((packed));

_Static_assert(sizeof(struct oracle_record) == ORACLE_RECORD_BYTES, "the stored layout");

/* The format has no magic number, but its last field is a position or "never", which no text is. */
bool oracle_recognise(const uint8_t *bytes, size_t size)
{
	bool unlike_utf32 = false;

	for (size_t at = 0; at + ORACLE_RECORD_BYTES <= size; at += ORACLE_RECORD_BYTES) {
		uint64_t next = le64toh(((const struct oracle_record *)(bytes + at))->next_request);
		bool never = next == UINT64_MAX || next == INT64_MAX;

		if (!never && next >> 40)
			return false;
		unlike_utf32 |= never || next >> 32 == 0;
	}
	return unlike_utf32;
}

void oracle_parse(const uint8_t *record, struct trace_request *request)
{
	const struct oracle_record *fields = (const struct oracle_record *)record;

	request->id = hash_mix(le64toh(fields->id));
	request->size = le32toh(fields->size);
}
