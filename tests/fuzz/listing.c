/* No entry of a directory's listing may lead out of the directory. */
#include "lib/manifest/listing.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct listing_reader reader;
	static struct listing_entry entry;
	struct error error;

	if (listing_open(&reader, data, size, &error) < 0)
		return 0;
	while (listing_next(&reader, &entry, &error) > 0) {
		require(entry.depth < LISTING_MAX_DEPTH);
		require(entry.name[0] && !strchr(entry.name, '/'));
		require(strcmp(entry.name, ".") != 0 && strcmp(entry.name, "..") != 0);
		require(entry.type != LISTING_LINK || entry.target[0] != '/');
	}
	return 0;
}
