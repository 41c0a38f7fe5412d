/*
 * A datagram between appliances: as it is, and with a true tag, which gets it to the later checks.
 */
#include "lib/cluster/wire.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char secret[] = "sixteen or more bytes";
	uint8_t *tagged = input_copy(&(struct input){data, size}, size + CLUSTER_TAG_BYTES);
	struct wire_message message;
	struct cluster_key key;
	size_t body_size;

	cluster_key_init(&key, secret, sizeof(secret));
	require(wire_open(&message, &body_size, data, size, &key, 1) != WIRE_AUTHENTIC);

	cluster_key_tag(&key, data, size, tagged + size);
	if (wire_open(&message, &body_size, tagged, size + CLUSTER_TAG_BYTES, &key, 1) ==
	    WIRE_AUTHENTIC)
		require(sizeof(message.header) + body_size == size);
	free(tagged);
	return 0;
}
