/* The disk tier's keys in [cache]. */
#pragma once

#include <stdint.h>

struct disk_config {
	const char *directory; /* NULL: no disk tier. */
	uint64_t size_bytes;
};
